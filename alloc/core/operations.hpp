// Finding, aligning, resizing and moving blocks, built from the steps.
#pragma once

#include "alloc/core/request.hpp"
#include "alloc/core/steps.hpp"

namespace tagheap::core {

// The live block at a caller's pointer, or none: the one place where a pointer comes to be trusted.
template <class M>
TAGHEAP_INLINE Position<M> live_block(M m, Bytes<M> pointer) {
  const Position<M> block = position_of(offset_to(m, pointer), end_of(m));
  return exists(block) && is_live(m, block) ? block : Position<M>{0U};
}

template <class M>
TAGHEAP_INLINE void raise_peak(M m) {
  const Word<M> used = m.load(Header::used);
  const Word<M> peak = m.load(Header::peak);
  m.store(Header::peak, peak < used ? used : peak);
}

template <class M>
TAGHEAP_INLINE Position<M> finish(M m, Position<M> result) {
  if (exists(result)) raise_peak(m);
  return result;
}

// [run..........] -> (pad)[block](rest)
template <class M>
TAGHEAP_SHARED Position<M> trim(M m, Position<M> run, Granules<M> pad, Granules<M> need) {
  const Position<M> block = run + pad;
  if (exists(pad)) {
    split(m, run, pad);
    m.give_back(run);
  }
  if (need < size_at(m, block)) {
    split(m, block, need);
    m.give_back(block + need);
  }
  return block;
}

template <class M>
TAGHEAP_SHARED bool resize_in_place(M m, Position<M> block, Granules<M> need) {
  const Granules<M> size = size_at(m, block);
  if (size >= need) {
    trim(m, block, Granules<M>{0U}, need);
    return true;
  }
  const Granules<M> right = free_at(m, block + size);
  if (size + right < need || !m.may_take(block + size, right, need - size, {0U})) return false;
  extend(m, block, need - size);
  return true;
}

template <class M>
bool holds_aligned(M m, Position<M> block, Granules<M> need, Bytes<M> alignment) {
  return holds(m, block, need) && size_at(m, block) >= padding(m, block, alignment) + need;
}

// A block just freed is in one of three places, and may fit without room for the most padding.
template <class M>
TAGHEAP_APART Position<M> claim_recent(M m, Granules<M> need, Bytes<M> alignment) {
  Position<M> run = first_in(m, class_of(need));
  if (!holds_aligned(m, run, need, alignment)) run = spare_of(m);
  if (!holds_aligned(m, run, need, alignment)) run = top_of(m);
  return holds_aligned(m, run, need, alignment) ? take(m, run, size_at(m, run)) : Position<M>{0U};
}

template <class M>
TAGHEAP_SHARED Position<M> allocate_aligned(M m, Granules<M> need, Bytes<M> alignment) {
  const Granules<M> padded = need + most_padding(alignment);
  if (padded == need) return allocate(m, need);
  Position<M> run = padded.value < M::kTooLarge ? allocate(m, padded) : Position<M>{0U};
  if (!exists(run)) run = claim_recent(m, need, alignment);
  return exists(run) ? trim(m, run, padding(m, run, alignment), need) : run;
}

// (left)[block](right) -> [block...............], where that comes to `need`. The payload stays where it is.
template <class M>
TAGHEAP_INLINE bool widen(M m, Position<M> block, Granules<M> left, Granules<M> need) {
  const Granules<M> size = size_at(m, block);
  const Granules<M> right = free_at(m, block + size);
  if (left + size + right < need) return false;
  if (exists(left) && !m.may_take(block - left, left, left, {0U})) return false;
  if (exists(right) && !m.may_take(block + size, right, right, {0U})) return false;
  if (exists(right)) extend(m, block, right);
  if (exists(left)) join(m, claim(m, block - left, left));
  return true;
}

// (left)[block](right) -> (pad)[block......](rest), keeping the first `kept` granules
template <class M>
TAGHEAP_APART Position<M> slide(M m, Position<M> block, Granules<M> kept, Granules<M> need,
                                Bytes<M> alignment) {
  const Granules<M> left = free_before(m, block);
  const Position<M> run = block - left;
  const Granules<M> pad = padding(m, run, alignment);
  if (!widen(m, block, left, pad + need)) return {0U};
  move_payload(m, run + pad, block, kept);
  return trim(m, run, pad, need);
}

template <class M>
TAGHEAP_INLINE Position<M> reallocate(M m, Position<M> block, Granules<M> need, Bytes<M> alignment) {
  if (!exists(padding(m, block, alignment)) && resize_in_place(m, block, need)) return block;
  const Granules<M> kept = need < size_at(m, block) ? need : size_at(m, block);
  const Position<M> moved = allocate_aligned(m, need, alignment);
  if (!exists(moved)) return slide(m, block, kept, need, alignment);
  move_payload(m, moved, block, kept);
  m.give_back(block);
  return moved;
}

}  // namespace tagheap::core
