// The walk over the lists. Each block that it meets is one fewer unmet. So it ends, and where it has met as
// many as belong in a list, it has met them all.
#include "proofs/spec/loop.hpp"
#include "proofs/theorems/checker/walks.hpp"

namespace tagheap::proof {
namespace {

Term class_at(const State &heap, const Term &block) { return spec::list_of(heap.size(block)); }
Term unmet(const State &heap) { return heap.unmet_before(heap.end); }

// The rules of the lists, among the blocks that have been met. A block's rank is how many were unmet after
// it.
Clauses is_linked(const State &h, const Term &list, const Term &last, const Term &block) {
  const Term own = class_at(h, block);
  const Term previous = at(h.previous(block));
  const Term next = at(h.next(block));
  const Term follows = h.met(previous) && h.next(previous) == block && h.rank(block) < h.rank(previous);
  const Term leads =
      h.met(next) && class_at(h, next) == own && h.previous(next) == block && h.rank(next) < h.rank(block);
  return when(h.met(block), {{"list-member", h.is_listed(block) && h.rank(block) >= unmet(h)},
                             {"list-class", own >= 0 && (own < list || (own == list && last != 0))},
                             {"back-link", z3::ite(previous == 0, h.head(own) == block, follows)},
                             {"no-cycle", block == last || z3::ite(next == 0, own < list, leads)}});
}

Clauses is_begun(const State &h, const Term &list, const Term &last, const Term &any) {
  const Term head = at(h.head(any));
  return when(head != 0 && (any < list || (any == list && last != 0)),
              {{"list-member", h.met(head) && class_at(h, head) == any && h.previous(head) == 0}});
}

// On a sound heap all that belongs in a list is met, by induction along the list. So none is unmet, by
// induction along the blocks.
void all_are_met(const State &heap) {
  const Mode::Of is_met = [=](const Term &block) {
    mention(Domain::lists, class_at(heap, block));
    return when(heap.is_listed(block), {{"listed", heap.met(block)}});
  };
  const Mode::Of none_beyond = [=](const Term &block) {
    return when(heap.start(block), {{"listed", heap.unmet_before(block) == unmet(heap)}});
  };
  for (const Mode &mode : {kAssert, kAssume})
    mode.for_all_blocks(is_met, heap.previous, symbolic().first.rank);
  for (const Mode &mode : {kAssert, kAssume}) {
    mode.for_all_blocks(
        none_beyond, [=](const Term &block) { return heap.right(block); },
        [](const Term &block) { return block; });
  }
}

void blame_link(const State &h, const Term &list, const Term &last) {
  const Term block = at(z3::ite(last != 0, h.next(last), h.head(list)));
  const Term link = z3::ite(last != 0, offset_in_cell(last, kNextWord), offset_of_head(h.tables, list));
  at(h.right(block));
  blame(TAGHEAP_RULE_LIST_MEMBER, link, block != 0 && !h.is_listed(block));
  blame(TAGHEAP_RULE_LIST_CLASS, link, h.is_listed(block) && class_at(h, block) != list);
  blame(TAGHEAP_RULE_NO_CYCLE, link, h.met(block));
  blame(TAGHEAP_RULE_BACK_LINK, offset_in_cell(block, kPreviousWord),
        h.is_listed(block) && h.previous(block) != last);
}

}  // namespace

core::Retrace<Heap> repeat(core::Retrace<Heap> entry, Heap m, Position wanted, Position last) {
  const State &heap = symbolic().now;
  const auto invariant = [&](const Mode &mode, const core::Retrace<Heap> &walk) {
    const Term block = at(walk.block.value.term);
    mode.that("list-member", heap.met(block) && class_at(heap, block) == class_at(heap, last.value.term));
  };
  const auto left = [&](const core::Retrace<Heap> &walk) { return heap.rank(walk.block.value.term); };
  return any_round({invariant, left}, entry, m, wanted, last);
}

ListWalk repeat(ListWalk entry, Heap m, Whole lists, Position bound) {
  State &heap = symbolic().now;
  const Term all = unmet(heap);
  const Term before_bound = heap.unmet_before(bound.value.term);
  const auto invariant = [&](const Mode &mode, const ListWalk &walk) {
    const Term list = mention(Domain::lists, walk.list.value.term);
    const Term last = at(walk.previous.value.term);
    at(heap.next(last));
    const Term &listed = walk.listed.term;
    mode.that({{"list-class", heap.has_list(list) && is_none(walk.fault)},
               {"listed",
                listed + unmet(heap) <= all && listed + heap.unmet_before(bound.value.term) == before_bound},
               {"no-cycle", last == 0 || (heap.met(last) && class_at(heap, last) == list &&
                                          heap.rank(last) == unmet(heap) && heap.head(list) != 0)}});
    mode.for_all(Domain::positions,
                 [=, h = heap](const Term &block) { return is_linked(h, list, last, block); });
    mode.for_all(Domain::lists, [=, h = heap](const Term &any) { return is_begun(h, list, last, any); });
    counts_unmet(mode, heap, heap.end);
  };
  const auto forget = [&] {
    const State any = State::any();
    heap.met = any.met;
    heap.rank = any.rank;
    heap.unmet_before = any.unmet_before;
  };
  const auto follow = [&](const ListWalk & /*before*/, const ListWalk &after) {
    const Term block = after.previous.value.term;
    heap.met = with_value(heap.met, block, block != 0);
    heap.unmet_before = [=, old = heap.unmet_before](const Term &cell) {
      return old(cell) - z3::ite(block != 0 && block < cell, number(1), number(0));
    };
    heap.rank = with_value(heap.rank, block, unmet(heap));
  };
  const auto left = [&](const ListWalk &walk) { return lists.term - walk.list.value.term + unmet(heap); };
  const ListWalk done = any_round({invariant, left, forget, follow}, entry, m, lists, bound);
  blame_link(heap, done.list.value.term, done.previous.value.term);
  if (symbolic().is_sound_and_unchanged() && decide(done.fault.rule.term == 0)) all_are_met(heap);
  return done;
}

ListWalk walk_lists(Heap /*m*/, Position bound) {
  State &heap = symbolic().now;
  heap.met = everywhere(truth(false));
  const auto demands = [&](const Mode &mode) {
    mode.that(extent(heap));
    if (!symbolic().is_sound_and_unchanged()) blocks_are_sound(mode, heap);
    counts_unmet(mode, heap, heap.end);
  };
  reads_anything_unless_sound();
  Contract call("walk_lists", demands, Known::nothing);
  const ListWalk walk = outcome<ListWalk>(call, "the walk over the lists");
  const Term is_whole = walk.fault.rule.term == 0 && bound.value.term == heap.end;
  gives_fault_and_count(call, "listed", walk.fault, bound.value.term, walk.listed.term);
  if (symbolic().is_sound_and_unchanged()) {
    call.that("listed", implies(is_whole, walk.listed.term == unmet(heap)));
  } else if (decide(is_whole && walk.listed.term == unmet(heap))) {
    heap.rank = call.heap().rank;
    lists_are_sound(call, heap);
  }
  return walk;
}

void check_walk_lists() {
  check_walk("walk_lists", walk_lists, [](Heap &m, Position &bound) { return core::walk_lists(m, bound); });
}

}  // namespace tagheap::proof
