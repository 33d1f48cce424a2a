// The C face of the core. Here and in this folder's other files, a call only casts its arguments, for the
// proved template of its name.
#include <tagheap/tagheap.h>

#include "alloc/core/calls.hpp"
#include "alloc/core/memory.hpp"
#include "alloc/core/region.hpp"

using tagheap::core::as_address;
using tagheap::core::Memory;
using Bytes = tagheap::core::Bytes<Memory>;

tagheap_t *tagheap_init(void *memory, size_t size) {
  return static_cast<tagheap_t *>(as_pointer(do_init(as_address(memory), Bytes{size})));
}

void tagheap_reset(tagheap_t *heap) { do_reset(Memory(heap)); }

tagheap_status tagheap_grow(tagheap_t *heap, void *end) { return do_grow(Memory(heap), as_address(end)); }

void *tagheap_malloc(tagheap_t *heap, size_t size) {
  return as_pointer(do_malloc(Memory(heap), Bytes{size}));
}

void *tagheap_calloc(tagheap_t *heap, size_t count, size_t size) {
  return as_pointer(do_calloc(Memory(heap), Bytes{count}, Bytes{size}));
}

void *tagheap_aligned_alloc(tagheap_t *heap, size_t alignment, size_t size) {
  return as_pointer(do_aligned_alloc(Memory(heap), Bytes{alignment}, Bytes{size}));
}

tagheap_status tagheap_free(tagheap_t *heap, void *block) { return do_free(Memory(heap), as_address(block)); }

void *tagheap_realloc(tagheap_t *heap, void *block, size_t size) {
  return as_pointer(do_realloc(Memory(heap), as_address(block), Bytes{size}));
}

void *tagheap_aligned_realloc(tagheap_t *heap, void *block, size_t alignment, size_t size) {
  return as_pointer(do_aligned_realloc(Memory(heap), as_address(block), Bytes{alignment}, Bytes{size}));
}

tagheap_status tagheap_resize(tagheap_t *heap, void *block, size_t size) {
  return do_resize(Memory(heap), as_address(block), Bytes{size});
}

size_t tagheap_usable_size(const tagheap_t *heap, const void *block) {
  return do_usable_size(Memory(heap), as_address(block)).value;
}

size_t tagheap_largest_request(const tagheap_t *heap) { return do_largest_request(Memory(heap)).value; }
