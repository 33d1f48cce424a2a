// What the default heap needs of the regions, beyond their public calls.
#pragma once

#include <tagheap/regions.h>

#include "alloc/layers/region.hpp"

namespace tagheap::regions {

// Not a guard object, whose destructor would need the C++ runtime in a build with exceptions. Here and below,
// any damage that a guarded heap meets is left in `met`, unless that is null.
template <class Body>
auto locked(const tagheap_regions *regions, Body body, tagheap_damage *met = nullptr) -> decltype(body()) {
  if (regions->lock != nullptr) regions->lock(regions->context);
  const decltype(body()) result = body();
  collect_damage(regions->first, met);
  if (regions->unlock != nullptr) regions->unlock(regions->context);
  return result;
}

// Memory that extends no region. A program that calls only this links no code to grow a heap.
tagheap_status add_new(tagheap_regions *regions, char *memory, size_t size, bool is_zero, bool is_apart);

NewBlock allocate(const tagheap_regions *regions, size_t size, tagheap_damage *met);
void *allocate_aligned(const tagheap_regions *regions, size_t alignment, size_t size, tagheap_damage *met);
void *reallocate(const tagheap_regions *regions, void *block, size_t size, tagheap_damage *met);
tagheap_status release(const tagheap_regions *regions, void *block, tagheap_damage *met);
size_t usable_size(const tagheap_regions *regions, const void *block, tagheap_damage *met);

// The bytes by which the region that stops at `end` must be extended, for a realloc of `block`, which may be
// null, to fit there. Zero where there is no such region or no such number. It needs the lock.
size_t lack(const tagheap_regions *regions, const char *end, const void *block, size_t size,
            size_t alignment);

}  // namespace tagheap::regions
