// Reading and writing one block. Left and right are neighbours in memory; previous and next are list links.
#pragma once

#include "alloc/core/layout.hpp"

namespace tagheap::core {

template <class M>
Position<M> end_of(M m) {
  return {m.load(Header::end)};
}

template <class M>
Position<M> limit_at(M m) {
  return {m.load(Header::limit)};
}

template <class M>
Tag<M> tag_at(M m, Position<M> block) {
  return {m.load(Field::tag, block)};
}

template <class M>
void set_tag(M m, Position<M> block, Tag<M> tag) {
  m.store(Field::tag, block, tag.value);
}

template <class M>
Granules<M> size_at(M m, Position<M> block) {
  return size_of(tag_at(m, block));
}

template <class M>
Position<M> next_of(M m, Position<M> block) {
  return {m.load(Field::next, block)};
}

// The size of the free block that ends where `block` starts.
template <class M>
Granules<M> footer_before(M m, Position<M> block) {
  return {m.load(Field::footer, block)};
}

// Whether a size that may be damaged leads on from `block`, and no further than `end`.
template <class M>
bool ends_by(Position<M> block, Granules<M> size, Position<M> end) {
  return exists(size) && distance(block, end) >= size;
}

// Each gives zero unless that block is free.
template <class M>
TAGHEAP_INLINE Granules<M> free_before(M m, Position<M> block) {
  return has_flag(tag_at(m, block), kLeftFree) ? footer_before(m, block) : Granules<M>{0U};
}

template <class M>
TAGHEAP_INLINE Granules<M> free_at(M m, Position<M> block) {
  return has_flag(tag_at(m, block), kFree) ? size_at(m, block) : Granules<M>{0U};
}

template <class M>
TAGHEAP_INLINE void set_left_free(M m, Position<M> block, bool left_free) {
  set_tag(m, block, with_left_free(tag_at(m, block), left_free));
}

// A free block's left neighbour is never free, so its tag has one flag only.
template <class M>
TAGHEAP_INLINE void write_free(M m, Position<M> block, Granules<M> size) {
  set_tag(m, block, make_tag(size, kFree));
  m.store(Field::footer, block + size, size.value);
}

template <class M>
void move_payload(M m, Position<M> to, Position<M> from, Granules<M> size) {
  m.move(bytes_of(to).value, bytes_of(from).value, payload_bytes(size).value);
}

template <class M>
void zero_payload(M m, Position<M> block, Granules<M> size) {
  m.zero(bytes_of(block).value, payload_bytes(size).value);
}

}  // namespace tagheap::core
