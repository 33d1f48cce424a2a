// Making a heap, and making it longer.
#pragma once

#include "alloc/core/free_index.hpp"

namespace tagheap::core {

template <class M>
void clear_control(M m, Position<M> limit) {
  const Position<M> end = end_for(limit);
  m.zero(Bytes<M>{0U}, offset_of(Field::tag, Position<M>{kFirstBlock}));
  m.zero(bytes_of(end), bytes_of(distance(end, limit)));
}

// Carries both tables to a higher limit, and clears what they gain. The heads go first, being in the bitmap's
// way.
template <class M>
void move_tables(M m, Position<M> from, Position<M> to) {
  const Size<M> heads = static_cast<Size<M>>(class_count(from)) * kWordBytes;
  const Size<M> starts = static_cast<Size<M>>(start_word_count(from)) * kWordBytes;
  const Bytes<M> new_heads{bytes_of(to).value - heads};
  const Bytes<M> new_starts = bytes_of(end_for(to));
  const Bytes<M> gap{new_starts.value + starts};
  m.move(new_heads, Bytes<M>{bytes_of(from).value - heads}, Bytes<M>{heads});
  m.move(new_starts, bytes_of(end_for(from)), Bytes<M>{starts});
  m.zero(gap, Bytes<M>{new_heads.value - gap.value});
}

// Ends the heap at `limit`, with all from `top` onward free. The end tag is a live block of no size, which
// spares every merge a test for the edge.
template <class M>
void close_heap(M m, Position<M> top, Position<M> limit) {
  const Position<M> end = end_for(limit);
  m.store(Header::limit, limit.value);
  m.store(Header::end, end.value);
  if (top == end) return;
  write_free(m, top, distance(top, end));
  set_tag(m, end, make_tag(Granules<M>{0U}, kLeftFree));
}

// The header and the tables must be clear.
template <class M>
void write_empty_heap(M m, Position<M> limit) {
  m.store(Header::magic, kMagic);
  m.store(Header::version, kFormatVersion);
  close_heap(m, Position<M>{kFirstBlock}, limit);
}

template <class M>
void do_init(M m, Position<M> limit) {
  clear_control(m, limit);
  write_empty_heap(m, limit);
}

template <class M>
bool do_grow(M m, Position<M> limit) {
  const Position<M> old_limit{m.load(Header::limit)};
  if (limit < old_limit) return false;
  const Position<M> top = end_of(m) - free_before(m, end_of(m));
  move_tables(m, old_limit, limit);
  close_heap(m, top, limit);
  return true;
}

}  // namespace tagheap::core
