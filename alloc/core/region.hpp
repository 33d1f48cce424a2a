// Sizing a region, making a heap in it, and making that longer.
#pragma once

#include <tagheap/tagheap.h>

#include "alloc/core/blocks.hpp"
#include "alloc/core/repeat.hpp"
#include "alloc/core/request.hpp"

namespace tagheap::core {

template <class M>
void clear_control(M m, Position<M> limit) {
  const Position<M> end = end_for(limit);
  m.zero(0U, offset_of(Field::tag, Position<M>{kFirstBlock}).value);
  m.zero(bytes_of(end).value, bytes_of(distance(end, limit)).value);
}

// Carries both tables to a higher limit, and clears what they gain. The heads go first, being in the bitmap's
// way.
template <class M>
void move_tables(M m, Position<M> from, Position<M> to) {
  const Size<M> heads = static_cast<Size<M>>(class_count(from)) * M::kWordBytes;
  const Size<M> starts = static_cast<Size<M>>(start_word_count(from)) * M::kWordBytes;
  const Size<M> new_heads = bytes_of(to).value - heads;
  const Size<M> new_starts = bytes_of(end_for(to)).value;
  const Size<M> gap = new_starts + starts;
  m.move(new_heads, bytes_of(from).value - heads, heads);
  m.move(new_starts, bytes_of(end_for(from)).value, starts);
  m.zero(gap, new_heads - gap);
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
  m.store(Header::magic, M::kMagic);
  m.store(Header::version, kFormatVersion);
  close_heap(m, Position<M>{kFirstBlock}, limit);
}

template <class M>
void empty_heap(M m, Position<M> limit) {
  clear_control(m, limit);
  write_empty_heap(m, limit);
}

// The heap that starts at a region's first granule boundary.
template <class M>
M heap_in(Bytes<M> memory) {
  return M(memory.value + lead_of(memory).value);
}

// --- The calls of <tagheap/tagheap.h> that take or size a region ---

template <class M>
bool do_takes_region(Bytes<M> memory, Bytes<M> size) {
  return exists(limit_of(memory, size));
}

template <class M>
Bytes<M> do_init_zeroed(Bytes<M> memory, Bytes<M> size) {
  const Position<M> limit = limit_of(memory, size);
  if (!exists(limit)) return {0U};
  write_empty_heap(heap_in(memory), limit);
  return {heap_in(memory).base()};
}

template <class M>
TAGHEAP_SHARED Bytes<M> do_init(Bytes<M> memory, Bytes<M> size) {
  const Position<M> limit = limit_of(memory, size);
  if (!exists(limit)) return {0U};
  empty_heap(heap_in(memory), limit);
  return {heap_in(memory).base()};
}

template <class M>
void do_reset(M m) {
  empty_heap(m, limit_at(m));
}

template <class M>
tagheap_status do_grow(M m, Bytes<M> end) {
  const Position<M> limit = limit_of(Bytes<M>{m.base()}, offset_to(m, end));
  const Position<M> old_limit = limit_at(m);
  if (limit < old_limit) return TAGHEAP_BAD_REGION;
  const Position<M> top = end_of(m) - free_before(m, end_of(m));
  move_tables(m, old_limit, limit);
  close_heap(m, top, limit);
  return TAGHEAP_OK;
}

// The search for the least limit that leaves room for blocks up to `end`. Each round adds what the tables
// took, and that shrinks at least fiftyfold each time.
template <class M>
struct Sizing {
  Position<M> limit;

  bool step(Position<M> end) {
    if (limit.value >= M::kTooLarge) return false;
    const Position<M> reached = end_for(limit);
    if (reached >= end) return false;
    limit = limit + distance(reached, end);
    return true;
  }
};

template <class M>
Bytes<M> do_region_for(Bytes<M> size, Bytes<M> alignment) {
  if (!is_power_of_two(alignment)) return {0U};
  const Position<M> end = Position<M>{kFirstBlock} + granules_for(size) + most_padding(alignment);
  const Position<M> limit = repeat(Sizing<M>{end + Granules<M>{1U}}, end).limit;
  if (limit.value >= M::kTooLarge) return {0U};
  const Bytes<M> with_lead = product(Size<M>{limit.value + 1U}, Bytes<M>{M::kGranuleBytes});
  return {with_lead.value == 0U ? with_lead.value : with_lead.value - 1U};
}

}  // namespace tagheap::core
