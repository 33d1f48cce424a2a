// The invariants of the guarded heap's loops, on a sound heap and on any bytes.
#include "proofs/spec/guarded_contracts.hpp"
#include "proofs/spec/loop.hpp"

namespace tagheap::proof {
namespace {

// Where a walk from the first block may have come to.
Term is_on_the_way(const Term &block) {
  const State &heap = symbolic().now;
  return sample(block) >= spec::kFirst && block <= heap.end &&
         (heap.is_sound() ? heap.start(block) : truth(true));
}

}  // namespace

core::FillWalk<Heap> repeat(core::FillWalk<Heap> entry, Heap m, Position block, Position to) {
  const auto invariant = [&](const Mode &mode, const core::FillWalk<Heap> &walk) {
    const Term &cell = walk.cell.value.term;
    mode.that("the walk stays in its block", at(cell - 1) >= block.value.term && cell <= to.value.term);
  };
  const auto left = [&](const core::FillWalk<Heap> &walk) { return to.value.term - walk.cell.value.term; };
  require("only a heap with a fill takes time by size", symbolic().now.kept[kOptions] != 0);
  return any_round({.invariant = invariant, .rounds_left = left, .is_unbounded = false}, entry, m, block, to);
}

core::Trail<Heap> repeat(core::Trail<Heap> entry, Heap m) {
  constexpr int kMostRounds = 256;
  const auto invariant = [](const Mode &mode, const core::Trail<Heap> &trail) {
    mode.that("the trail is short, and stays inside",
              trail.rounds.term <= kMostRounds && trail.reached.value.term <= symbolic().now.end);
  };
  const auto left = [](const core::Trail<Heap> &trail) { return kMostRounds - trail.rounds.term; };
  return any_round({.invariant = invariant, .rounds_left = left, .is_unbounded = false}, entry, m);
}

void WaryVisitor::operator()(const Bytes &block, const Bytes &size, bool is_live) const {
  const State &heap = symbolic().now;
  const Term room = heap.size(*next) * spec::kGranule - 8;
  require("the walk shows each block in turn, as it is", block.value.term == symbolic().pointer_to(*next) &&
                                                             truth(is_live) != heap.free(*next) &&
                                                             size.value.term <= room);
  if (heap.is_sound())
    require("the walk shows the size asked for",
            size.value.term == (is_live ? Seal::at_first(symbolic().first, *next).size_asked : room));
  *next = heap.right(*next);
  require("the walk shows nothing outside the blocks", *next <= heap.end);
}

core::WaryTour<Heap, WaryVisitor> repeat(core::WaryTour<Heap, WaryVisitor> entry, Heap m, WaryVisitor visit) {
  using Tour = decltype(entry);
  const auto invariant = [&](const Mode &mode, const Tour &tour) {
    mode.that("tiling", tour.block.value.term == *visit.next && is_on_the_way(*visit.next));
  };
  const auto left = [](const Tour &tour) { return symbolic().now.end - tour.block.value.term; };
  return any_round({invariant, left, [&] { *visit.next = any_number("the next block"); }}, entry, m, visit);
}

core::ContentsWalk<Heap> repeat(core::ContentsWalk<Heap> entry, Heap m) {
  const auto invariant = [](const Mode &mode, const core::ContentsWalk<Heap> &walk) {
    mode.that("tiling", is_on_the_way(walk.block.value.term));
    if (!symbolic().may_be_overrun) return;
    const Term &overrun = symbolic().blocks.front();
    mode.that("the walk passes no broken guard", walk.block.value.term <= overrun);
  };
  const auto left = [](const core::ContentsWalk<Heap> &walk) {
    return symbolic().now.end - walk.block.value.term;
  };
  return any_round({invariant, left}, entry, m);
}

namespace {

using Patrol = core::Patrol<Heap>;

Clauses knows_its_place(const Patrol &patrol, const Position &stop) {
  const State &heap = symbolic().now;
  const Term &sweep = patrol.sweep.value.term;
  const Term anchor = at(patrol.anchor.value.term);
  const Term from = at(patrol.free_from.value.term);
  const Term is_exact =
      heap.start(anchor) && from == z3::ite(heap.left_free(anchor), heap.left(anchor), anchor);
  const Term is_anchored = from >= spec::kFirst && from <= anchor && anchor <= heap.end && sweep <= anchor &&
                           (heap.is_sound() ? is_exact : truth(true));
  return {{"the patrol knows the free memory before its anchor",
           sweep >= stop.value.term && sweep <= heap.limit &&
               z3::ite(anchor == 0, from == spec::kNever, is_anchored)}};
}

}  // namespace

Patrol repeat(Patrol entry, Heap /*m*/, Position stop) {
  Contract call(by_kind("patrol"), knows_its_place(entry, stop));
  if (!call.proves)
    require("a slice is no longer than was asked",
            entry.sweep.value.term - stop.value.term <= symbolic().asked["slice"].front());
  const Patrol done = outcome<Patrol>(call, "the patrol");
  call.that(knows_its_place(done, stop));
  if (symbolic().is_corrupt) may_raise_alarm(call);
  call.that("the patrol stops early only at an alarm",
            done.sweep.value.term == stop.value.term || symbolic().now.kept[kRule] != 0);
  return done;
}

void check_patrol() {
  const Patrol entry = any<Patrol>("the patrol at first");
  const Position stop = any<Position>("stop");
  const auto invariant = [&](const Mode &mode, const Patrol &patrol) {
    if (!mode.proves) at(patrol.sweep.value.term - 2);
    mode.that(knows_its_place(patrol, stop));
  };
  const auto left = [&](const Patrol &patrol) { return patrol.sweep.value.term - stop.value.term; };
  check(
      "patrol", [&] { repeat(entry, Heap(), stop); },
      [&] {
        return any_round({invariant, left}, entry, Heap(), stop);
      });
}

}  // namespace tagheap::proof
