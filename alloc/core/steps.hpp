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
TAGHEAP_SHARED void extend(M m, Position<M> block, Granules<M> extra) {
  const Tag<M> tag = tag_at(m, block);
  const Position<M> right = block + size_of(tag);
  const Granules<M> size = size_at(m, right);
  withdraw(m, right, size);
  carve(m, right, size, extra);
  set_tag(m, block, with_size(tag, size_of(tag) + extra));
}

// claim(), if the policy lets it.
template <class M>
TAGHEAP_INLINE Position<M> take(M m, Position<M> block, Granules<M> need) {
  return m.may_take(block, size_at(m, block), need, {0U}) ? claim(m, block, need) : Position<M>{0U};
}

// Short cuts through take(), for a list's head, for the spare and for the top.
template <class M>
TAGHEAP_SHARED Position<M> take_head(M m, SizeClass<M> list, Granules<M> size, Granules<M> need) {
  const Position<M> head = head_of(m, list);
  if (!m.may_take(head, size, need, list)) return {0U};
  pop(m, head, list);
  carve(m, head, size, need);
  return start_block(m, head, need);
}

template <class M>
TAGHEAP_SHARED Position<M> take_unlisted(M m, Position<M> block, Granules<M> size, Granules<M> need,
                                         bool is_spare) {
  if (!m.may_take(block, size, need, {0U})) return {0U};
  if (is_spare) m.store(Header::spare, size == need ? 0U : (block + need).value);
  size == need ? set_left_free(m, block + size, false) : write_free(m, block + need, size - need);
  count_up(m, Header::used, need.value);
  return start_block(m, block, need);
}

template <class M>
TAGHEAP_INLINE Position<M> take_top(M m, Granules<M> need) {
  const Granules<M> size = free_before(m, end_of(m));
  return size >= need ? take_unlisted(m, end_of(m) - size, size, need, false) : Position<M>{0U};
}

// The search of a heap with fast paths: the need's own list, then the spare or the next class up, then the
// top. A small need's own list holds just that size, and every block in a class above its own is large
// enough.
template <class M>
TAGHEAP_INLINE Position<M> take_quickly(M m, Granules<M> need) {
  SizeClass<M> list = class_of(need);
  const Position<M> spare = spare_of(m);
  if (is_small(need)) {
    if (has_class(m, list)) return take_head(m, list, need, need);
    if (holds(m, spare, need)) return take_unlisted(m, spare, size_at(m, spare), need, true);
  }
  if (is_small(need) || !holds(m, first_in(m, list), need)) {
    list = class_above(m, list);
    if (!is_small(need) && holds(m, spare, need) && (!exists(list) || list >= class_of(size_at(m, spare))))
      return take_unlisted(m, spare, size_at(m, spare), need, true);
    if (!exists(list)) return take_top(m, need);
  }
  return take_head(m, list, size_found(m, head_of(m, list)), need);
}

// A new live block of exactly `need` granules, or none.
template <class M>
TAGHEAP_SHARED Position<M> allocate(M m, Granules<M> need) {
  if (M::kFastPaths) return take_quickly(m, need);
  const Position<M> block = best_fit(m, need);
  return exists(block) ? take(m, block, need) : block;
}

// (left)[block](right) -> (left............), where either neighbour may be live and stay as it is
template <class M>
TAGHEAP_INLINE void merge(M m, Position<M> block, Tag<M> tag) {
  Position<M> right = block + size_of(tag);
  if (has_flag(tag, kLeftFree)) {
    const Granules<M> size = footer_before(m, block);
    block = block - size;
    withdraw(m, block, size);
  }
  const Tag<M> right_tag = tag_at(m, right);
  if (has_flag(right_tag, kFree)) {
    withdraw(m, right, size_of(right_tag));
    right = right + size_of(right_tag);
  } else {
    set_left_free(m, right, true);
  }
  deposit(m, block, distance(block, right));
}

// [block] -> (block), merged with its free neighbours. One that has none can go straight to its list.
template <class M>
TAGHEAP_SHARED void release(M m, Position<M> block) {
  const Tag<M> tag = tag_at(m, block);
  const Granules<M> size = size_of(tag);
  const Position<M> right = block + size;
  end_block(m, block);
  count_down(m, Header::used, size.value);
  if (has_flag(tag, kLeftFree) || has_flag(tag_at(m, right), kFree) || !M::kFastPaths)
    return merge(m, block, tag);
  set_left_free(m, right, true);
  write_free(m, block, size);
  if (right != end_of(m)) push(m, block, class_of(size));
}

// [block......] -> [block][rest]
template <class M>
TAGHEAP_SHARED void split(M m, Position<M> block, Granules<M> keep) {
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
