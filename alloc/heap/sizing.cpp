// Questions about a region before it holds a heap, and the start of one that needs no clearing.
#include <tagheap/tagheap.h>

#include "alloc/core/memory.hpp"
#include "alloc/core/region.hpp"
#include "alloc/core/request.hpp"

int tagheap_takes_region(const void *memory, size_t size) {
  using Bytes = tagheap::core::Bytes<tagheap::core::Memory>;
  return exists(limit_of(Bytes{reinterpret_cast<uintptr_t>(memory)}, Bytes{size})) ? 1 : 0;
}

tagheap_t *tagheap_init_zeroed(void *memory, size_t size) {
  const tagheap::core::Region region(memory, size);
  if (region.start != nullptr) write_empty_heap(tagheap::core::Memory(region.start), region.limit);
  return static_cast<tagheap_t *>(region.start);
}

size_t tagheap_region_for(size_t size, size_t alignment) {
  using namespace tagheap::core;
  using ByteCount = tagheap::core::Bytes<Memory>;
  constexpr size_t kMost = SIZE_MAX > UINT32_MAX ? kTooLarge : UINT32_MAX / kGranuleBytes;
  if (!is_power_of_two(ByteCount{alignment})) return 0;
  const uint32_t end =
      kFirstBlock + granules_for(ByteCount{size}).value + most_padding(ByteCount{alignment}).value;
  // Each round adds what the tables took, and that shrinks a hundredfold each time.
  for (size_t limit = end + 1; limit < kMost;) {
    const uint32_t reached = end_for(tagheap::core::Position<Memory>{static_cast<uint32_t>(limit)}).value;
    if (reached >= end) return limit * kGranuleBytes + kGranuleBytes - 1;
    limit += end - reached;
  }
  return 0;
}
