#include "proofs/heap/effects.hpp"

namespace tagheap::proof {
namespace {

Term no_payload(const Term & /*cell*/, const Term & /*is_tag*/) { return truth(false); }

Term is_first_in_line(const State &heap, const Term &block, const Term &need) {
  return heap.is_free(block) && heap.size(block) >= need &&
         (block == heap.spare || heap.right(block) == heap.end || block == heap.head(list_of(need)));
}

}  // namespace

Effect claim_effect(const State &heap, const Term &block, const Term &need) {
  const Term right = at(heap.right(at(block)));
  const Term rest = z3::ite(need < heap.size(block), at(block + need), block);
  return {heap.is_free(block) && need >= 1 && need <= heap.size(block),
          block,
          with_value(heap.start, rest, truth(true)),
          with_value(with_value(heap.size, rest, right - rest), block, need),
          with_value(with_value(heap.free, rest, truth(true)), block, truth(false)),
          heap.used + need,
          no_payload};
}

Effect extend_effect(const State &heap, const Term &block, const Term &extra) {
  const Term right = at(heap.right(at(block)));
  const Effect front = claim_effect(heap, right, extra);
  return {heap.live(block) && front.allowed,
          block,
          with_value(front.start, right, truth(false)),
          with_value(front.size, block, heap.size(block) + extra),
          front.free,
          front.used,
          no_payload};
}

Effect release_effect(const State &heap, const Term &block) {
  const Term size = heap.size(at(block));
  const Term right = at(block + size);
  const Term from = z3::ite(heap.left_free(block), at(heap.left(block)), block);
  const Term to = z3::ite(heap.free(right), at(heap.right(right)), right);
  return {
      heap.live(block),
      block,
      with_value(with_value(heap.start, block, from == block), right, to == right),
      with_value(heap.size, from, to - from),
      with_value(heap.free, from, truth(true)),
      heap.used - size,
      [=](const Term &cell, const Term &is_tag) { return contract::in_payload(block, size, cell, is_tag); },
      [=](const State &after) { return is_first_in_line(after, from, size); }};
}

Effect split_effect(const State &heap, const Term &block, const Term &keep) {
  const Term right = at(heap.right(at(block)));
  const Term rest = at(block + keep);
  return {heap.live(block) && keep >= 1 && rest < right,
          block,
          with_value(heap.start, rest, truth(true)),
          with_value(with_value(heap.size, rest, right - rest), block, keep),
          with_value(heap.free, rest, truth(false)),
          heap.used,
          [=](const Term &cell, const Term &is_tag) { return cell == rest && is_tag; }};
}

Effect join_effect(const State &heap, const Term &block) {
  const Term right = at(heap.right(at(block)));
  return {heap.live(block) && heap.live(right),
          block,
          with_value(heap.start, right, truth(false)),
          with_value(heap.size, block, at(heap.right(right)) - block),
          heap.free,
          heap.used,
          no_payload};
}

Effect write_effect(const State &heap, const Term &block, const Term &from, const Term &size) {
  return {
      heap.live(at(block)) && from >= block && size >= 1 && from + size <= heap.right(block),
      block,
      heap.start,
      heap.size,
      heap.free,
      heap.used,
      [=](const Term &cell, const Term &is_tag) { return contract::in_payload(from, size, cell, is_tag); }};
}

Effect gain_effect(const State &heap, const Term &block, const Term &need) {
  const State junk = State::any();
  const Column is_taken = [=](const Term &cell) {
    return cell == block || cell == heap.end || heap.live(cell);
  };
  const Column size = with_value(heap.size, block, need);
  return {block >= contract::kFirst && block < heap.end && !heap.live(block),
          block,
          [=](const Term &cell) { return is_taken(cell) || junk.start(cell); },
          [=](const Term &cell) { return z3::ite(is_taken(cell), size(cell), junk.size(cell)); },
          [=](const Term &cell) { return !is_taken(cell); },
          heap.used + need,
          no_payload};
}

Term may_allocate(const Term &need) { return need >= 1 && need <= contract::kNever; }

Term is_passed_over(const State &heap, const Term &block, const Term &need) {
  return is_first_in_line(heap, block, need) ||
         (heap.is_free(block) && contract::is_ample(heap.size(block), need));
}

Term header_follows(const State &before, const Effect &effect, const State &after) {
  return after.limit == before.limit && after.peak == before.peak && after.used == effect.used &&
         effect.leaves(after);
}

Term block_follows(const Effect &effect, const State &after, const Term &block) {
  return after.start(block) == effect.start(block) &&
         implies(after.start(block),
                 after.size(block) == effect.size(block) && after.free(block) == effect.free(block));
}

}  // namespace tagheap::proof
