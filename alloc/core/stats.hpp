// The counters, and the walk that they summarise.
#pragma once

#include <tagheap/tagheap.h>

#include "alloc/core/blocks.hpp"
#include "alloc/core/repeat.hpp"
#include "alloc/core/request.hpp"

namespace tagheap::core {

// `Stats` has the fields of tagheap_stats.
template <class Stats, class M>
Stats do_get_stats(M m) {
  const Size<M> capacity = bytes_of(distance(Position<M>{kFirstBlock}, end_of(m))).value;
  const Size<M> used = bytes_of(Granules<M>{m.load(Header::used)}).value;
  const Size<M> peak = bytes_of(Granules<M>{m.load(Header::peak)}).value;
  return {capacity, used, capacity - used, peak, m.load(Header::blocks)};
}

template <class M>
void do_reset_peak(M m) {
  m.store(Header::peak, m.load(Header::used));
}

// Stops at the end, or at a tag that leads nowhere or outside.
template <class M, class Visitor>
struct Tour {
  Position<M> block;

  bool step(M m, Position<M> end, Visitor visit) {
    if (block >= end) return false;
    const Tag<M> tag = tag_at(m, block);
    if (!ends_by(block, size_of(tag), end)) return false;
    visit(pointer_to(m, block), payload_bytes(size_of(tag)), !has_flag(tag, kFree));
    block = block + size_of(tag);
    return true;
  }
};

template <class M, class Visitor>
tagheap_status do_walk(M m, Visitor visit) {
  const Position<M> end = end_of(m);
  return repeat(Tour<M, Visitor>{kFirstBlock}, m, end, visit).block < end ? TAGHEAP_CORRUPT : TAGHEAP_OK;
}

}  // namespace tagheap::core
