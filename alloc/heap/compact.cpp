// The C face of the compact heap. On a 16-bit machine its sizes are wider than size_t.
#include <tagheap/compact.h>

#include "alloc/core/calls.hpp"
#include "alloc/core/check.hpp"
#include "alloc/core/memory.hpp"
#include "alloc/core/stats.hpp"

using tagheap::core::as_address;
using tagheap::core::CompactMemory;
using CompactBytes = tagheap::core::Bytes<CompactMemory>;

tagheap_compact_t *tagheap_compact_init(void *memory, size_t size) {
  return static_cast<tagheap_compact_t *>(
      as_pointer(do_init(as_address<CompactMemory>(memory), CompactBytes{size})));
}

tagheap_compact_t *tagheap_compact_attach(void *memory, size_t size) {
  return static_cast<tagheap_compact_t *>(
      as_pointer(do_attach(as_address<CompactMemory>(memory), CompactBytes{size})));
}

int tagheap_compact_takes_region(const void *memory, size_t size) {
  return do_takes_region(CompactBytes{reinterpret_cast<uintptr_t>(memory)}, CompactBytes{size});
}

size_t tagheap_compact_region_for(size_t size, size_t alignment) {
  const CompactBytes region = do_region_for(CompactBytes{size}, CompactBytes{alignment});
#if __SIZEOF_SIZE_T__ == 2
  if (region.value > __SIZE_MAX__) return 0;
#endif
  return size_t(region.value);
}

void tagheap_compact_reset(tagheap_compact_t *heap) { do_reset(CompactMemory(heap)); }

tagheap_status tagheap_compact_grow(tagheap_compact_t *heap, void *end) {
  return do_grow(CompactMemory(heap), as_address<CompactMemory>(end));
}

void *tagheap_compact_malloc(tagheap_compact_t *heap, size_t size) {
  return as_pointer(do_malloc(CompactMemory(heap), CompactBytes{size}));
}

void *tagheap_compact_calloc(tagheap_compact_t *heap, size_t count, size_t size) {
  return as_pointer(do_calloc(CompactMemory(heap), CompactBytes{count}, CompactBytes{size}));
}

void *tagheap_compact_aligned_alloc(tagheap_compact_t *heap, size_t alignment, size_t size) {
  return as_pointer(do_aligned_alloc(CompactMemory(heap), CompactBytes{alignment}, CompactBytes{size}));
}

void *tagheap_compact_realloc(tagheap_compact_t *heap, void *block, size_t size) {
  return as_pointer(do_realloc(CompactMemory(heap), as_address<CompactMemory>(block), CompactBytes{size}));
}

void *tagheap_compact_aligned_realloc(tagheap_compact_t *heap, void *block, size_t alignment, size_t size) {
  return as_pointer(do_aligned_realloc(CompactMemory(heap), as_address<CompactMemory>(block),
                                       CompactBytes{alignment}, CompactBytes{size}));
}

tagheap_status tagheap_compact_resize(tagheap_compact_t *heap, void *block, size_t size) {
  return do_resize(CompactMemory(heap), as_address<CompactMemory>(block), CompactBytes{size});
}

tagheap_status tagheap_compact_free(tagheap_compact_t *heap, void *block) {
  return do_free(CompactMemory(heap), as_address<CompactMemory>(block));
}

size_t tagheap_compact_usable_size(const tagheap_compact_t *heap, const void *block) {
  return size_t(do_usable_size(CompactMemory(heap), as_address<CompactMemory>(block)).value);
}

size_t tagheap_compact_largest_request(const tagheap_compact_t *heap) {
  return size_t(do_largest_request(CompactMemory(heap)).value);
}

tagheap_stats tagheap_compact_get_stats(const tagheap_compact_t *heap) {
  struct Counts {
    CompactMemory::Size capacity, used, free, peak, blocks;
  };
  const Counts all = tagheap::core::do_get_stats<Counts>(CompactMemory(heap));
  return {size_t(all.capacity), size_t(all.used), size_t(all.free), size_t(all.peak), size_t(all.blocks)};
}

void tagheap_compact_reset_peak(tagheap_compact_t *heap) { do_reset_peak(CompactMemory(heap)); }

tagheap_status tagheap_compact_walk(const tagheap_compact_t *heap, tagheap_visitor *visit, void *context) {
  return do_walk(CompactMemory(heap), [=](CompactBytes block, CompactBytes size, bool live) {
    visit(context, as_pointer(block), size_t(size.value), live);
  });
}

tagheap_status tagheap_compact_check(const void *memory, size_t size, tagheap_fault *fault) {
  return do_check(as_address<CompactMemory>(memory), CompactBytes{size}, as_address<CompactMemory>(fault),
                  [=](tagheap::core::Fault<CompactMemory> found) {
                    *fault = {static_cast<tagheap_rule>(found.rule), size_t(found.word.value)};
                  });
}
