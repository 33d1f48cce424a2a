// The six steps that change blocks: claim, extend, allocate, release, split and join. Each leaves a sound
// heap, but for the peak, which is raised when a whole operation ends. In the sketches, [a] is live and (a)
// is free.
#pragma once

#include "alloc/core/free_index.hpp"

namespace tagheap::core {

template <class M>
TAGHEAP_INLINE void count_up(M m, Header counter, Word<M> amount) {
  m.store(counter, m.load(counter) + amount);
}

template <class M>
TAGHEAP_INLINE void count_down(M m, Header counter, Word<M> amount) {
  m.store(counter, m.load(counter) - amount);
}

template <class M>
TAGHEAP_INLINE Position<M> start_block(M m, Position<M> block, Granules<M> size) {
  set_tag(m, block, make_tag(size, 0));
  flip_live(m, block);
  count_up(m, Header::blocks, 1U);
  return block;
}

template <class M>
TAGHEAP_INLINE void end_block(M m, Position<M> block) {
  flip_live(m, block);
  count_down(m, Header::blocks, 1U);
}

// Counts the front of a withdrawn block as used, and leaves the rest free.
template <class M>
TAGHEAP_INLINE void carve(M m, Position<M> block, Granules<M> size, Granules<M> need) {
  if (size == need) {
    set_left_free(m, block + size, false);
  } else {
    deposit(m, block + need, size - need);
  }
  count_up(m, Header::used, need.value);
}

// (block....) -> [block](rest)
template <class M>
TAGHEAP_INLINE Position<M> claim(M m, Position<M> block, Granules<M> need) {
  const Granules<M> size = size_at(m, block);
  withdraw(m, block, size);
  carve(m, block, size, need);
  return start_block(m, block, need);
}

// [block](right....) -> [block......](right)
template <class M>
TAGHEAP_INLINE void extend(M m, Position<M> block, Granules<M> extra) {
  const Tag<M> tag = tag_at(m, block);
  const Position<M> right = block + size_of(tag);
  const Granules<M> size = size_at(m, right);
  withdraw(m, right, size);
  carve(m, right, size, extra);
  set_tag(m, block, with_size(tag, size_of(tag) + extra));
}

template <class M>
TAGHEAP_INLINE Position<M> find_and_claim(M m, Granules<M> need) {
  const Position<M> block = withdraw_fit(m, need);
  if (!exists(block)) return block;
  carve(m, block, size_at(m, block), need);
  return start_block(m, block, need);
}

// A new live block of exactly `need` granules, or none.
template <class M>
TAGHEAP_INLINE Position<M> allocate(M m, Granules<M> need) {
  if (is_small(need)) {
    const SizeClass<M> own = class_of(need);
    if (has_class(m, own)) {
      const Position<M> exact = head_of(m, own);
      pop(m, exact, own);
      carve(m, exact, need, need);
      return start_block(m, exact, need);
    }
    if (holds(m, spare_of(m), need)) return claim(m, spare_of(m), need);
  }
  return find_and_claim(m, need);
}

// (left)[block](right) -> (left............), where either neighbour may be live and stay as it is
template <class M>
TAGHEAP_INLINE void merge(M m, Position<M> block, Tag<M> tag) {
  Position<M> right = block + size_of(tag);
  const Tag<M> right_tag = tag_at(m, right);
  if (has_flag(tag, kLeftFree)) {
    const Granules<M> size = footer_before(m, block);
    block = block - size;
    withdraw(m, block, size);
  }
  if (has_flag(right_tag, kFree)) {
    withdraw(m, right, size_of(right_tag));
    right = right + size_of(right_tag);
  } else {
    set_left_free(m, right, true);
  }
  deposit(m, block, distance(block, right));
}

// [block] -> (block), merged with its free neighbours
template <class M>
TAGHEAP_INLINE void release(M m, Position<M> block) {
  const Tag<M> tag = tag_at(m, block);
  const Granules<M> size = size_of(tag);
  const Position<M> right = block + size;
  end_block(m, block);
  count_down(m, Header::used, size.value);
  if (has_flag(tag, kLeftFree) || has_flag(tag_at(m, right), kFree)) return merge(m, block, tag);
  set_left_free(m, right, true);
  if (right != end_of(m)) push(m, block, class_of(size));
  write_free(m, block, size);
}

// [block......] -> [block][rest]
template <class M>
TAGHEAP_INLINE void split(M m, Position<M> block, Granules<M> keep) {
  const Tag<M> tag = tag_at(m, block);
  set_tag(m, block, with_size(tag, keep));
  start_block(m, block + keep, size_of(tag) - keep);
}

// [block][right] -> [block.......]
template <class M>
TAGHEAP_INLINE void join(M m, Position<M> block) {
  const Tag<M> tag = tag_at(m, block);
  const Position<M> right = block + size_of(tag);
  set_tag(m, block, with_size(tag, size_of(tag) + size_at(m, right)));
  end_block(m, right);
}

}  // namespace tagheap::core
