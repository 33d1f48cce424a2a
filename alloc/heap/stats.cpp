// The counters, and the walk that they summarise.
#include <tagheap/tagheap.h>

#include "alloc/core/blocks.hpp"
#include "alloc/core/memory.hpp"

namespace core = tagheap::core;
using core::Header;
using core::Memory;
using Granules = core::Granules<Memory>;
using Position = core::Position<Memory>;

tagheap_stats tagheap_get_stats(const tagheap_t *heap) {
  const Memory m(heap);
  const size_t capacity = bytes_of(distance(Position{core::kFirstBlock}, end_of(m))).value;
  const size_t used = bytes_of(Granules{m.load(Header::used)}).value;
  return {capacity, used, capacity - used, bytes_of(Granules{m.load(Header::peak)}).value,
          m.load(Header::blocks)};
}

void tagheap_reset_peak(tagheap_t *heap) {
  const Memory m(heap);
  m.store(Header::peak, m.load(Header::used));
}

tagheap_status tagheap_walk(const tagheap_t *heap, tagheap_visitor *visit, void *context) {
  const Memory m(heap);
  const Position end = end_of(m);
  for (Position block{core::kFirstBlock}; block < end;) {
    const core::Tag<Memory> tag = tag_at(m, block);
    const Granules size = size_of(tag);
    if (!exists(size) || distance(block, end) < size) return TAGHEAP_CORRUPT;
    visit(context, m.payload(block), payload_bytes(size).value, has_flag(tag, core::kFree) ? 0 : 1);
    block = block + size;
  }
  return TAGHEAP_OK;
}
