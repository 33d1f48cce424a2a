// Finding free blocks. Each is in the list of its size class, except for two that are found without one:
//
//   the top    touches the end of the heap.
//   the spare  is the latest result of a split or a merge, and so the likeliest to be split or merged again.
#pragma once

#include "alloc/core/bitmaps.hpp"
#include "alloc/core/blocks.hpp"

namespace tagheap::core {

template <class M>
TAGHEAP_INLINE Position<M> head_of(M m, SizeClass<M> list) {
  return {m.load(Table::heads, list.value)};
}

template <class M>
Position<M> spare_of(M m) {
  return {m.load(Header::spare)};
}

template <class M>
TAGHEAP_INLINE Position<M> top_of(M m) {
  const Granules<M> size = free_before(m, end_of(m));
  return exists(size) ? end_of(m) - size : Position<M>{0U};
}

// A class that is too large for this heap has no head to read, so the bitmap is asked first.
template <class M>
TAGHEAP_INLINE Position<M> first_in(M m, SizeClass<M> list) {
  return has_class(m, list) ? head_of(m, list) : Position<M>{0U};
}

// The size at a position that the index gave. A guarded heap takes a stray one for a block of no size.
template <class M>
TAGHEAP_INLINE Granules<M> size_found(M m, Position<M> block) {
  return m.may_read(block) ? size_at(m, block) : Granules<M>{0U};
}

template <class M>
TAGHEAP_INLINE bool holds(M m, Position<M> block, Granules<M> need) {
  return exists(block) && size_found(m, block) >= need;
}

// The short cut of these two is to make both stores, since whether such a list is empty is hard to predict.
template <class M>
TAGHEAP_INLINE void push(M m, Position<M> block, SizeClass<M> list) {
  const Position<M> next = head_of(m, list);
  m.store(Table::heads, list.value, block.value);
  m.store(Field::next, block, next.value);
  if (has_short_cut(list) || exists(next)) m.store(Field::previous, either(next, block), block.value);
  if (has_short_cut(list) || !exists(next)) add_class(m, list);
  m.store(Field::previous, block, 0U);
}

template <class M>
TAGHEAP_INLINE void pop(M m, Position<M> head, SizeClass<M> list) {
  const Position<M> next = next_of(m, head);
  m.store(Table::heads, list.value, next.value);
  if (has_short_cut(list) || exists(next)) m.store(Field::previous, either(next, head), 0U);
  if (has_short_cut(list) || !exists(next)) remove_class_unless(m, list, next);
}

template <class M>
TAGHEAP_INLINE void unlink(M m, Position<M> block, Granules<M> size) {
  const Position<M> previous{m.load(Field::previous, block)};
  if (!exists(previous)) return pop(m, block, class_of(size));
  const Position<M> next = next_of(m, block);
  m.store(Field::next, previous, next.value);
  m.store(Field::previous, either(next, block), previous.value);
}

// For a free block.
template <class M>
TAGHEAP_INLINE bool is_listed(M m, Position<M> block, Granules<M> size) {
  return block != spare_of(m) && block + size != end_of(m);
}

// Takes a free block out of the index, wherever it is kept.
template <class M>
TAGHEAP_SHARED void withdraw(M m, Position<M> block, Granules<M> size) {
  if (block == spare_of(m)) return m.store(Header::spare, 0U);
  if (is_listed(m, block, size)) unlink(m, block, size);
}

// Writes a new free block and makes it the spare, unless it is the top. The old spare goes to its list.
template <class M>
TAGHEAP_SHARED void deposit(M m, Position<M> block, Granules<M> size) {
  if (block + size != end_of(m)) {
    const Position<M> old = spare_of(m);
    m.store(Header::spare, block.value);
    if (exists(old)) push(m, old, class_of(size_at(m, old)));
  }
  write_free(m, block, size);
}

// The search of a heap without fast paths: the smallest block at hand that holds the need, or none.
template <class M>
TAGHEAP_INLINE Position<M> best_fit(M m, Granules<M> need) {
  const SizeClass<M> list = class_of(need);
  Position<M> best = first_in(m, list);
  if (holds(m, best, need)) return best;
  const SizeClass<M> above = class_above(m, list);
  best = exists(above) ? head_of(m, above) : Position<M>{0U};
  Granules<M> size = exists(above) ? size_at(m, best) : Granules<M>{M::kTooLarge};
  if (holds(m, spare_of(m), need) && size >= size_at(m, spare_of(m))) {
    best = spare_of(m);
    size = size_at(m, best);
  }
  const Granules<M> top = free_before(m, end_of(m));
  return top >= need && top < size ? end_of(m) - top : best;
}

// The largest need that allocate() meets.
template <class M>
Granules<M> largest_need(M m) {
  Granules<M> largest = free_before(m, end_of(m));
  const Position<M> spare = spare_of(m);
  if (holds(m, spare, largest)) largest = size_found(m, spare);
  const Position<M> listed = first_in(m, highest_class(m));
  if (holds(m, listed, largest)) largest = size_found(m, listed);
  return largest;
}

}  // namespace tagheap::core
