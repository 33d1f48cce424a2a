// The C face of the counters and the walk.
#include "alloc/core/stats.hpp"

#include <tagheap/tagheap.h>

#include "alloc/core/memory.hpp"

using tagheap::core::Memory;

tagheap_stats tagheap_get_stats(const tagheap_t *heap) {
  return tagheap::core::do_get_stats<tagheap_stats>(Memory(heap));
}

void tagheap_reset_peak(tagheap_t *heap) { do_reset_peak(Memory(heap)); }

tagheap_status tagheap_walk(const tagheap_t *heap, tagheap_visitor *visit, void *context) {
  using Bytes = tagheap::core::Bytes<Memory>;
  return do_walk(Memory(heap), [=](Bytes block, Bytes size, bool live) {
    visit(context, as_pointer(block), size.value, live);
  });
}
