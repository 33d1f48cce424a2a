// The whole checker, attach, and the walk that users can make.
#include "alloc/core/stats.hpp"
#include "proofs/spec/loop.hpp"
#include "proofs/theorems/calls/given_region.hpp"
#include "proofs/theorems/checker/walks.hpp"

namespace tagheap::proof {

void reads_anything_unless_sound() {
  if (!symbolic().is_sound_and_unchanged()) symbolic().now.accessed = all_words();
}

void assume_any_or_sound_heap() {
  if (either_way("the heap is sound")) symbolic().assume_sound_heap(Known::sound_in_full);
  reads_anything_unless_sound();
  holds_words();
  end_for(Position{Whole(symbolic().now.tables)});
}

Clauses is_fair(const Fault &fault) {
  const Term &rule = fault.rule.term;
  const Term &word = fault.word.value.term;
  if (symbolic().is_sound_and_unchanged()) return {{"a sound heap raises no alarm", is_none(fault)}};
  Term is_true = is_none(fault);
  for (const auto &[blamed, where, is_broken] : symbolic().faults)
    is_true = is_true || (rule == blamed && word == where && is_broken);
  return {{"a fault names a word of the heap", word < symbolic().now.tables * spec::kGranule},
          {"the rule that a fault names is broken, at the word that it names", is_true}};
}

void blame(tagheap_rule rule, const Term &word, const Term &is_broken) {
  symbolic().faults.push_back({number(rule), word, is_broken});
}

Term count_before(const char *walk, const Term &bound) {
  return context().function(walk, bound.get_sort(), bound.get_sort())(bound);
}

void gives_fault_and_count(const Contract &call, const char *walk, const Fault &fault, const Term &bound,
                           const Term &count) {
  if (!call.proves)
    symbolic().faults.push_back({fault.rule.term, fault.word.value.term, fault.rule.term != 0});
  call.that(is_fair(fault));
  if (symbolic().now.stores == 0) assume(count == count_before(walk, bound));
}

void counts_unmet(const Mode &mode, const State &heap, const Term &last) {
  mode.that("listed", heap.unmet_before(at(number(spec::kFirst))) == 0);
  mode.for_all_pairs([=, bound = at(last)](const Term &block, const Term &later) {
    const Term weight = z3::ite(heap.is_listed(block) && !heap.met(block), number(1), number(0));
    return when(later <= bound, {{"listed", grows(heap, heap.unmet_before, weight, block, later)}});
  });
}

// The word blamed is the tag at which the two walks' counts part.
core::Bisection<Heap> repeat(core::Bisection<Heap> entry, Heap m) {
  const auto agree = [](const Term &bound) {
    return bound == spec::kFirst || count_before("listed", bound) == count_before("listable", bound);
  };
  const auto invariant = [&](const Mode &mode, const core::Bisection<Heap> &span) {
    const Term &from = span.agree.value.term;
    const Term &to = span.differ.value.term;
    mode.that("listed",
              from >= spec::kFirst && from < to && to <= symbolic().now.end && agree(from) && !agree(to));
  };
  const auto left = [](const core::Bisection<Heap> &span) {
    return span.differ.value.term - span.agree.value.term;
  };
  const auto halves = [&](const core::Bisection<Heap> &before, const core::Bisection<Heap> &after) {
    require("the bisection halves its span", left(after) * 2 <= left(before) + 1);
  };
  const core::Bisection<Heap> done = any_round({invariant, left, [] {}, halves}, entry, m);
  const Term &lost = done.agree.value.term;
  blame(TAGHEAP_RULE_LISTED, offset_in_cell(lost, kTagWord), agree(lost) && !agree(lost + 1));
  return done;
}

core::ClassWalk<Heap> repeat(core::ClassWalk<Heap> entry, Heap m, Whole lists) {
  const auto invariant = [&](const Mode &mode, const core::ClassWalk<Heap> &walk) {
    const Term list = mention(Domain::lists, walk.list.value.term);
    mode.that("class-bitmap", list <= lists.term);
    mode.for_all(Domain::lists, [=, heap = symbolic().now](const Term &any) {
      return when(any < list, class_bit(heap, any));
    });
  };
  const auto left = [&](const core::ClassWalk<Heap> &walk) { return lists.term - walk.list.value.term; };
  const core::ClassWalk<Heap> done = any_round({invariant, left}, entry, m, lists);
  const Term &wrong = done.list.value.term;
  blame(TAGHEAP_RULE_CLASS_BITMAP, offset_of_class_word(quotient(wrong, spec::kBits)),
        !conjunction(class_bit(symbolic().now, wrong)));
  return done;
}

namespace {

struct Checked : GivenRegion {
  Checked() {
    if (is_usable) assume_any_or_sound_heap();
    if (first.is_sound()) assume(peak_is_right(first));
  }

  void judge(bool is_accepted) const {
    require("the checker only reads", truth(now.stores == 0));
    require("a region that cannot hold a heap is refused", truth(is_usable || !is_accepted));
    if (first.is_sound()) {
      require("a sound heap raises no alarm", truth(is_accepted));
      accesses_only(kAssert, now, first.own());
    } else if (is_accepted) {
      require("peak", peak_is_right(now));
      require_sound(now, [] {});
    }
  }
};

void blame_header(const State &h) {
  const Term is_spare = h.spare == 0 || (h.is_free(at(h.spare)) && at(h.right(h.spare)) < h.end);
  int index = 0;
  for (const auto &[rule, holds] : std::initializer_list<std::pair<tagheap_rule, Term>>{
           {TAGHEAP_RULE_MAGIC, h.magic == spec::magic()},
           {TAGHEAP_RULE_VERSION, h.version == 1},
           {TAGHEAP_RULE_EXTENT, h.limit == h.tables},
           {TAGHEAP_RULE_EXTENT, h.end == spec::end_at(h.tables)},
           {TAGHEAP_RULE_SPARE, is_spare},
           {TAGHEAP_RULE_USED_COUNT, h.used == h.used_before(h.end)},
           {TAGHEAP_RULE_BLOCK_COUNT, h.blocks == h.blocks_before(h.end)},
           {TAGHEAP_RULE_PEAK, peak_is_right(h)},
           {TAGHEAP_RULE_ROW_BITMAP, h.rows_are_right}}) {
    blame(rule, number(index++) * spec::kWord, !holds);
  }
}

void checks() {
  const Checked region;
  const Bytes pointer = any<Bytes>("the fault's address");
  std::vector<Fault> reported;
  const tagheap_status status =
      do_check(region.memory, region.size, pointer, [&](const Fault &fault) { reported.push_back(fault); });
  require("the status is one of two", truth(status == TAGHEAP_OK || status == TAGHEAP_CORRUPT));
  require("the fault is stored unless its address is NULL",
          number(static_cast<std::int64_t>(reported.size())) ==
              z3::ite(pointer.value.term == 0, number(0), number(1)));
  blame_header(region.now);
  for (Fault fault : reported) {
    Term &word = fault.word.value.term;
    require("the fault agrees with the status", (fault.rule.term == 0) == truth(status == TAGHEAP_OK));
    if (status != TAGHEAP_OK && region.is_usable) word = word - spec::lead(region.memory.value.term);
    if (region.is_usable) kAssert.that(is_fair(fault));
    require("a fault names a word of the heap",
            region.is_usable ? word >= 0 : word == 0 && fault.rule.term == TAGHEAP_RULE_REGION);
  }
  region.judge(status == TAGHEAP_OK);
}

void attach() {
  const Checked region;
  const Bytes heap = do_attach(region.memory, region.size);
  const bool is_accepted = decide(heap.value.term != 0);
  region.require_handle(heap, is_accepted);
  region.judge(is_accepted);
}

// It must be shown the block at `next`, and then the one after.
struct Visitor {
  void operator()(const Bytes &block, const Bytes &size, bool is_live) const {
    const State &heap = symbolic().now;
    require("the walk shows each block in turn, as it is",
            block.value.term == symbolic().pointer_to(*next) && truth(is_live) != heap.free(*next) &&
                size.value.term == heap.size(*next) * spec::kGranule - spec::kWord);
    *next = heap.right(*next);
    require("the walk shows nothing outside the blocks", *next <= heap.end);
  }

  Term *next;
};

using Tour = core::Tour<Heap, Visitor>;

Tour repeat(Tour entry, Heap m, Position end, Visitor visit) {
  const State &heap = symbolic().now;
  const auto invariant = [&](const Mode &mode, const Tour &tour) {
    const Term block = at(tour.block.value.term);
    mode.that("tiling", block == *visit.next && block >= spec::kFirst && block <= heap.end &&
                            (heap.is_sound() ? heap.start(block) : truth(true)));
  };
  const auto left = [&](const Tour &tour) { return heap.end - tour.block.value.term; };
  return any_round({invariant, left, [&] { *visit.next = any_number("the next block"); }}, entry, m, end,
                   visit);
}

void walk() {
  const SymbolicHeap region;
  assume_any_or_sound_heap();
  const State &heap = region.now;
  kAssume.that(extent(heap));
  Term next = number(spec::kFirst);
  const tagheap_status status = core::do_walk(Heap(), Visitor{&next});
  const bool is_whole = decide(next == heap.end);
  require("the walk only reads", truth(heap.stores == 0));
  require("the status says whether the end was reached",
          truth(status == (is_whole ? TAGHEAP_OK : TAGHEAP_CORRUPT)));
  require("the walk stops only at a tag that leads nowhere or outside",
          truth(is_whole) || heap.size(next) == 0 || heap.right(next) > heap.end);
  if (heap.is_sound()) accesses_only(kAssert, heap, heap.own());
}

}  // namespace

std::vector<Theorem> checker_theorems() {
  return {
      {"walk", "the walk shows each block in turn, and stays inside", "stats blocks", on_integers(walk)},
      {"check", "the checker ends, stays inside, and accepts exactly the sound heaps", "check",
       on_integers(checks)},
      {"check-blocks", "its walk over the blocks finds a fault, or they are sound", "check blocks",
       on_integers(check_walk_blocks)},
      {"check-lists", "so does its walk over the lists", "check", on_integers(check_walk_lists)},
      {"attach", "attach gives exactly the sound heaps", "check", on_integers(attach)},
  };
}

}  // namespace tagheap::proof
