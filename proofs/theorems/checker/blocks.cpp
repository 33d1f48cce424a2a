// The walk over the blocks. Its invariant is that the heap, cut off where the walk has come to, is sound.
#include "proofs/spec/loop.hpp"
#include "proofs/theorems/checker/walks.hpp"

namespace tagheap::proof {
namespace {

State with_counts(State heap, const BlockWalk &walk) {
  heap.used = walk.used.value.term;
  heap.blocks = walk.live.term;
  return heap;
}

State cut_off(const State &whole, const BlockWalk &walk) {
  State heap = with_counts(whole, walk);
  const Term &here = heap.end = walk.block.value.term;
  heap.size = with_value(whole.size, here, number(0));
  heap.free = with_value(whole.free, here, truth(false));
  heap.left_free = with_value(whole.left_free, here, truth(walk.follows_free));
  heap.live = [=](const Term &cell) { return whole.start(cell) && cell != here && !whole.free(cell); };
  return heap;
}

void blocks_and_sums(const Mode &mode, const State &heap) {
  blocks_are_sound(mode, heap);
  mode.that(totals(heap));
  mode.for_all_pairs([=](const Term &block, const Term &later) { return sums(heap, block, later); });
}

void on_any_bytes(const Mode &mode, const State &whole, const BlockWalk &walk) {
  const State heap = cut_off(whole, walk);
  const Term &marked = walk.marked.value.term;
  blocks_and_sums(mode, heap);
  mode.for_all(Domain::positions, [=](const Term &cell) -> Clauses {
    return {{"start-bitmap", heap.live(cell) == (cell < marked && whole.live(cell))}};
  });
}

void on_a_sound_heap(const Mode &mode, const State &heap, const BlockWalk &walk) {
  const Term &here = walk.block.value.term;
  const Term &marked = walk.marked.value.term;
  mode.that({{"tiling", heap.start(here) && marked >= here},
             {"left-flag", heap.left_free(here) == truth(walk.follows_free)},
             {"used-count", walk.used.value.term == heap.used_before(here)},
             {"block-count", walk.live.term == heap.blocks_before(here)}});
  mode.for_all(Domain::positions, [=](const Term &cell) -> Clauses {
    return {{"start-bitmap", implies(cell >= here && heap.live(cell), marked <= cell)}};
  });
}

void blame_block(const State &h, const BlockWalk &walk) {
  const Term &here = walk.block.value.term;
  const Term tag = offset_in_cell(here, kTagWord);
  const Term last = h.right(here) - 1;
  blame(TAGHEAP_RULE_END_TAG, tag, here == h.end && (h.size(here) != 0 || h.free(here)));
  blame(TAGHEAP_RULE_TILING, tag, here != h.end && (h.size(here) == 0 || h.right(here) > h.end));
  blame(TAGHEAP_RULE_LEFT_FLAG, tag, h.left_free(here) != truth(walk.follows_free));
  blame(TAGHEAP_RULE_MERGED, tag, h.free(here) && h.left_free(here));
  blame(TAGHEAP_RULE_FOOTER, offset_in_cell(last, kFooterWord),
        h.free(here) && h.footer(last) != h.size(here));
  for (const Term &cell : {here, walk.marked.value.term}) {
    const Term is_live = h.start(cell) && !h.free(cell) && cell != h.end;
    blame(TAGHEAP_RULE_START_BITMAP, offset_of_start_word(h.tables, quotient(cell, spec::kBits)),
          (cell <= here || here == h.end) && h.live(cell) != is_live);
  }
}

}  // namespace

BlockWalk repeat(BlockWalk entry, Heap m, Position end, Position bound) {
  State &heap = symbolic().now;
  const bool is_sound = symbolic().is_sound_and_unchanged();
  const auto invariant = [&](const Mode &mode, const BlockWalk &walk) {
    const Term here = at(walk.block.value.term);
    const Term marked = at(walk.marked.value.term);
    const Term &listable = walk.listable.term;
    const Term counted = z3::min(at(bound.value.term), here);
    mode.that({{"tiling", here >= spec::kFirst && here <= heap.end && is_none(walk.fault)},
               {"start-bitmap", marked == spec::kNever || heap.live(marked)},
               {"listed",
                listable <= here && implies(heap.start(counted), listable == heap.unmet_before(counted))}});
    (is_sound ? on_a_sound_heap : on_any_bytes)(mode, heap, walk);
    counts_unmet(mode, heap, here);
  };
  const auto forget = [&] {
    const State any = State::any();
    heap.unmet_before = any.unmet_before;
    if (is_sound) return;
    heap.start = any.start;
    heap.used_before = any.used_before;
    heap.blocks_before = any.blocks_before;
  };
  const auto arrive = [&](const BlockWalk &walk, const Term &unmet) {
    const Term &here = walk.block.value.term;
    heap.unmet_before = with_value(heap.unmet_before, here, unmet);
    if (is_sound) return;
    heap.start = with_value(heap.start, here, truth(true));
    heap.used_before = with_value(heap.used_before, here, walk.used.value.term);
    heap.blocks_before = with_value(heap.blocks_before, here, walk.live.term);
  };
  const auto follow = [&](const BlockWalk &before, const BlockWalk &after) {
    const Term &passed = before.block.value.term;
    arrive(after, heap.unmet_before(passed) + z3::ite(heap.is_listed(passed), number(1), number(0)));
  };
  heap.met = everywhere(truth(false));
  if (is_sound) assume_sums(heap);
  if (!is_sound) heap.start = everywhere(truth(false));
  arrive(entry, number(0));
  const auto left = [&](const BlockWalk &walk) { return heap.end - walk.block.value.term; };
  const BlockWalk done = any_round({invariant, left, forget, follow}, entry, m, end, bound);
  blame_block(heap, done);
  return done;
}

// Only a whole walk that finds no fault says anything of the heap.
BlockWalk walk_blocks(Heap /*m*/, Position bound) {
  State &heap = symbolic().now;
  reads_anything_unless_sound();
  Contract call("walk_blocks", extent(heap));
  const BlockWalk walk = outcome<BlockWalk>(call, "the walk over the blocks");
  gives_fault_and_count(call, "listable", walk.fault, bound.value.term, walk.listable.term);
  if (!decide(walk.fault.rule.term == 0 && bound.value.term == heap.end)) {
    if (call.proves) call.heap().start = heap.start;
    return walk;
  }
  heap.met = everywhere(truth(false));
  heap.unmet_before = call.heap().unmet_before;
  if (symbolic().is_sound_and_unchanged()) {
    call.that("used-count", walk.used.value.term == heap.used && walk.live.term == heap.blocks);
  } else {
    heap.start = call.heap().start;
    heap.used_before = call.heap().used_before;
    heap.blocks_before = call.heap().blocks_before;
    blocks_and_sums(call, with_counts(heap, walk));
  }
  counts_unmet(call, heap, heap.end);
  call.that("listed", walk.listable.term == heap.unmet_before(heap.end));
  return walk;
}

void check_walk_blocks() {
  check_walk("walk_blocks", walk_blocks,
             [](Heap &m, Position &bound) { return core::walk_blocks(m, bound); });
}

}  // namespace tagheap::proof
