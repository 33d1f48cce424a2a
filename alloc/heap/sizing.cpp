// The C face of the questions about a region, and of the start of a heap that needs no clearing.
#include <tagheap/tagheap.h>

#include "alloc/core/memory.hpp"
#include "alloc/core/region.hpp"

using tagheap::core::as_address;
using Bytes = tagheap::core::Bytes<tagheap::core::Memory>;

int tagheap_takes_region(const void *memory, size_t size) {
  return do_takes_region(Bytes{reinterpret_cast<uintptr_t>(memory)}, Bytes{size});
}

tagheap_t *tagheap_init_zeroed(void *memory, size_t size) {
  return static_cast<tagheap_t *>(as_pointer(do_init_zeroed(as_address(memory), Bytes{size})));
}

size_t tagheap_region_for(size_t size, size_t alignment) {
  return do_region_for(Bytes{size}, Bytes{alignment}).value;
}
