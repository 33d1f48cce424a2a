// On a sound heap every check passes, so the guarded policy answers as the plain one does. With a broken
// guard, the calls that are given that block report it.
#include "proofs/theorems/calls/call.hpp"
#include "proofs/theorems/calls/given_region.hpp"
#include "proofs/theorems/checker/walks.hpp"
#include "proofs/theorems/guarded/answers.hpp"
#include "proofs/theorems/guarded/checks.hpp"

namespace tagheap::proof {
namespace {

void plain_answers() {
  SymbolicHeap region;
  region.assume_sound_heap(Known::sound);
  answers<Trusting>(any_case("question", 3));
}

struct Sound : SymbolicHeap {
  Sound() {
    assume_sound_guarded_heap(Known::sound_in_full);
    class_of(Granules{Whole(first.limit - spec::kFirst)});
    if (first.fills()) now.accessed = all_words();
  }
};

void assume_sealed(const State &heap) {
  kAssume.for_all(Domain::samples, [=](const Term &block) {
    return when(heap.live(block), {{"guard", is_whole(heap, block)}});
  });
}

void guarded_answers() {
  const Sound heap;
  const unsigned question = any_case("question", 3);
  if (question == 2 && heap.first.fills()) end_path();  // there the calls' proofs run the code itself
  answers<Wary>(question);
}

void checks_pass() {
  Sound heap;
  const unsigned which = any_case("check", kChecks);
  if (which == kChecks - 1) heap.now.accessed = all_words();  // a guard too
  check_the_check(which);
}

void seals() {
  SymbolicHeap region;
  end_for(Position{Whole(region.first.tables)});
  guard_with_any_handle();
  const Position given = any<Position>("block");
  if (either_way("it is read")) {
    if (either_way("the size")) return TAGHEAP_REFINE(Heap, size_asked, Heap(), given);
    return TAGHEAP_REFINE(Heap, is_sealed, Heap(), given, any<Granules>("size"));
  }
  const auto code = [](Heap &m, Position &block, Granules &size, Whole &slack) {
    const State &heap = symbolic().now;
    const Term right = block.value.term + size.value.term;
    guard_reads_back(word_back(heap, right, slack.term), word_back(heap, right, slack.term - 4),
                     spec::guard_for(heap.kept[kKey], block.value.term, slack.term), slack.term);
    core::seal(m, block, size, slack);
  };
  const unsigned slack = any_case("slack", 16);
  refine<Heap>("seal", seal, code, Heap(), given, any<Granules>("size"), Whole(slack));
}

void fills_what_it_frees() {
  SymbolicHeap region;
  assume_sound_guarded_heap(Known::sound_in_full);
  if (!region.first.fills()) end_path();
  TAGHEAP_REFINE(Heap, fill_and_release, Heap(), any<Position>("block"));
}

// A request needs what a plain one of four bytes more does, by "guard-bits".
void guarded_largest() {
  const Sound heap;
  if (heap.first.fills()) end_path();  // which changes no size
  const Term plain = core::do_largest_request(Heap()).value.term;
  const Term guarded = core::do_guarded_largest_request(Heap()).value.term;
  require("the largest request is four bytes less than a plain heap's",
          guarded == z3::max(number(0), plain - 4));
  require("looking changes nothing", truth(heap.now.stores == 0) && heap.now.kept[kReports] == 0);
}

void looks() {
  Sound heap;
  heap.now.accessed = all_words();
  assume_sealed(heap.first);
  Term next = number(spec::kFirst);
  if (either_way("a slice")) return check_patrol();
  if (either_way("the walk")) {
    require("the walk reaches the end",
            truth(core::do_guarded_walk(Heap(), WaryVisitor{&next}) == TAGHEAP_OK));
    return require("the walk reaches the end", next == heap.first.end);
  }
  const Bytes bytes = any<Bytes>("bytes");
  assume(heap.first.kept[kLaps] < spec::word_max());  // or else it wraps
  heap.asked["slice"] = {z3::max(number(1), bytes.value.term / spec::kGranule)};
  require("a sound heap raises no alarm", truth(do_guarded_patrol(Heap(), bytes) == TAGHEAP_OK));
  const Term from = z3::ite(heap.first.kept[kSweep] == 0, heap.first.limit, heap.first.kept[kSweep]);
  require("the patrol goes on by its slice, and counts its laps",
          heap.now.kept[kSweep] == z3::max(number(0), from - heap.asked["slice"].front()) &&
              heap.now.kept[kLaps] ==
                  heap.first.kept[kLaps] + z3::ite(heap.now.kept[kSweep] == 0, number(1), number(0)));
}

void checker() {
  GivenRegion region(true);
  if (!region.is_usable) end_path();
  region.first.kept.clear();
  assume_sound_guarded_heap(Known::sound_in_full);
  State &heap = region.now;
  heap.accessed = all_words();
  heap.kept[kPreface] = heap.kept[kSecret];
  heap.kept[kPreface + 2] = heap.kept[kOptions];
  holds_words();
  end_for(Position{Whole(heap.tables)});
  assume(peak_is_right(heap));
  region.may_be_overrun = either_way("a guard is broken");
  region.blocks = {at(any_number("a block"))};
  region.may_be_overrun
      ? assume(heap.live(region.blocks[0]) && Seal::at_first(symbolic().first, region.blocks[0]).is_broken)
      : assume_sealed(heap);
  const Fault fault = core::first_guarded_fault(Heap(), region.memory, region.size);
  require("the checker reports exactly a broken guard",
          fault.rule.term == (region.may_be_overrun ? TAGHEAP_RULE_GUARD : TAGHEAP_RULE_NONE));
}

void overrun() {
  CallOnBlock call(HeapKind::guarded, false);
  call.may_be_overrun = true;
  assume(call.is_live);
  const Bytes size = any<Bytes>("size");
  const unsigned which = any_case("call", 5);
  const Term is_refused =
      which == 0   ? truth(do_guarded_free(call.m, call.pointer) == TAGHEAP_CORRUPT)
      : which == 1 ? truth(do_guarded_resize(call.m, call.pointer, size) == TAGHEAP_CORRUPT)
      : which == 2 ? do_guarded_realloc(call.m, call.pointer, size).value.term == 0
      : which == 3 ? do_guarded_aligned_realloc(call.m, call.pointer, call.natural, size).value.term == 0
                   : do_guarded_usable_size(call.m, call.pointer).value.term == 0;
  require("a broken guard is reported, and nothing changes",
          is_refused && call.now.kept[kReports] == 1 && truth(call.now.stores == 0));
}

}  // namespace

std::vector<Theorem> no_alarm_theorems() {
  return {
      {"answers", "the plain policy lets every step go on", "policy", on_integers(plain_answers)},
      {"guarded-answers", "on a sound heap so does the guarded one", "guarded/steps guarded/policy",
       on_integers(guarded_answers)},
      {"no-alarm", "on a sound heap every check passes", "guarded/steps guarded/fill",
       on_integers(checks_pass)},
      {"seal", "a seal holds, knows the size asked for, and writes only past it", "guarded/guard",
       on_integers(seals)},
      {"fill", "freeing leaves all free memory filled", "guarded/fill", on_integers(fills_what_it_frees)},
      {"guarded-largest", "the largest request allows for the guard", "guarded/calls",
       on_integers(guarded_largest)},
      {"guarded-walk", "the walk and the patrol raise no alarm", "guarded/patrol guarded/check",
       on_integers(looks)},
      {"guarded-check", "the checker accepts a sound heap, unless a guard is broken", "guarded/check",
       on_integers(checker)},
      {"overrun", "a broken guard is reported by each call that is given its block",
       "guarded/calls guarded/guard", on_integers(overrun)},
  };
}

}  // namespace tagheap::proof
