#include <stdint.h>
#include <tagheap/regions.h>

#include "alloc/layers/freshness.hpp"

// It opens its region, and the heap follows it.
struct tagheap_region {
  tagheap_region *next;
  char *memory;
  char *end;
  tagheap::Freshness fresh;
};

namespace tagheap::regions {
namespace {

constexpr size_t kRecord = 32;
static_assert(sizeof(tagheap_region) <= kRecord && kRecord + TAGHEAP_ALIGNMENT <= TAGHEAP_REGION_OVERHEAD);

// Not a guard object, whose destructor would need the C++ runtime in a build with exceptions.
template <class Body>
auto locked(const tagheap_regions *regions, Body body) -> decltype(body()) {
  if (regions->lock != nullptr) regions->lock(regions->context);
  const decltype(body()) result = body();
  if (regions->unlock != nullptr) regions->unlock(regions->context);
  return result;
}

uintptr_t address(const void *pointer) { return reinterpret_cast<uintptr_t>(pointer); }
char *start_of(tagheap_region *region) { return reinterpret_cast<char *>(region) + kRecord; }
tagheap_t *heap_of(tagheap_region *region) { return reinterpret_cast<tagheap_t *>(start_of(region)); }

tagheap_region *holder_of(const tagheap_regions *regions, const void *block) {
  tagheap_region *region = regions->first;
  while (region != nullptr && (address(block) < address(region) || address(block) >= address(region->end)))
    region = region->next;
  return region;
}

void *take(const tagheap_regions *regions, size_t alignment, size_t size, bool zeroed) {
  for (tagheap_region *region = regions->first; region != nullptr; region = region->next) {
    void *block = tagheap_aligned_alloc(heap_of(region), alignment, size);
    if (block == nullptr) continue;
    if (zeroed) region->fresh.clear(block, size);
    region->fresh.note(block, size, alignment, region->end);
    return block;
  }
  return nullptr;
}

// The old tables become part of a block, so nothing before the old end is fresh any more.
bool extend(tagheap_region *region, size_t size, bool is_zero) {
  if (tagheap_grow(heap_of(region), region->end + size) != TAGHEAP_OK) return false;
  region->fresh = Freshness(is_zero ? region->end : region->end + size);
  region->end += size;
  return true;
}

tagheap_status add(tagheap_regions *regions, char *memory, size_t size, bool is_zero) {
  if (memory == nullptr || size > UINTPTR_MAX - address(memory)) return TAGHEAP_BAD_REGION;
  tagheap_region **link = &regions->first;
  tagheap_region *before = nullptr;
  for (; *link != nullptr; link = &(*link)->next) {
    const bool overlaps =
        address(memory) < address((*link)->end) && address((*link)->memory) < address(memory) + size;
    if (overlaps) return TAGHEAP_BAD_REGION;
    if ((*link)->end == memory) before = *link;
  }
  if (before != nullptr && extend(before, size, is_zero)) return TAGHEAP_OK;

  const size_t skipped = (0 - address(memory)) % TAGHEAP_ALIGNMENT + kRecord;
  if (size < skipped || tagheap_takes_region(memory + skipped, size - skipped) == 0)
    return TAGHEAP_BAD_REGION;
  (is_zero ? tagheap_init_zeroed : tagheap_init)(memory + skipped, size - skipped);
#ifdef TAGHEAP_WATCH_H
  tagheap_trust_(memory, skipped);  // an earlier heap may have closed it
#endif
  *link = reinterpret_cast<tagheap_region *>(memory + skipped - kRecord);
  **link = {nullptr, memory, memory + size, Freshness(is_zero ? memory : memory + size)};
  return TAGHEAP_OK;
}

void *reallocate(const tagheap_regions *regions, void *block, size_t size) {
  tagheap_region *region = holder_of(regions, block);
  if (region == nullptr) return nullptr;
  if (void *near = tagheap_realloc(heap_of(region), block, size)) {
    region->fresh.note(near, size, TAGHEAP_ALIGNMENT, region->end);
    return near;
  }
  void *far = nullptr;
  const size_t kept = tagheap_usable_size(heap_of(region), block);
  if (kept == 0 || (far = take(regions, TAGHEAP_ALIGNMENT, size, false)) == nullptr) return nullptr;
  __builtin_memcpy(far, block, kept);
  tagheap_free(heap_of(region), block);
  return far;
}

tagheap_stats totals(const tagheap_regions *regions) {
  tagheap_stats all{};
  for (tagheap_region *region = regions->first; region != nullptr; region = region->next) {
    const tagheap_stats one = tagheap_get_stats(heap_of(region));
    all = {all.capacity + one.capacity, all.used + one.used, all.free + one.free, all.peak + one.peak,
           all.blocks + one.blocks};
  }
  return all;
}

tagheap_fault first_fault(const tagheap_regions *regions) {
  tagheap_fault fault{TAGHEAP_RULE_NONE, 0};
  for (tagheap_region *region = regions->first; region != nullptr; region = region->next) {
    const char *start = start_of(region);
    if (tagheap_check(start, static_cast<size_t>(region->end - start), &fault) == TAGHEAP_OK) continue;
    return {fault.rule, fault.offset + static_cast<size_t>(start - region->memory)};
  }
  return fault;
}

}  // namespace
}  // namespace tagheap::regions

tagheap_status tagheap_regions_add(tagheap_regions *regions, void *memory, size_t size, int is_zero) {
  using namespace tagheap::regions;
  return locked(regions, [=] { return add(regions, static_cast<char *>(memory), size, is_zero != 0); });
}

void tagheap_regions_clear(tagheap_regions *regions) {
  using namespace tagheap::regions;
  locked(regions, [=] {
    for (; regions->first != nullptr; regions->first = regions->first->next)
      tagheap_unwatch(heap_of(regions->first));
    return true;
  });
}

void *tagheap_regions_aligned_alloc(tagheap_regions *regions, size_t alignment, size_t size) {
  using namespace tagheap::regions;
  return locked(regions, [=] { return take(regions, alignment, size, false); });
}

void *tagheap_regions_malloc(tagheap_regions *regions, size_t size) {
  return tagheap_regions_aligned_alloc(regions, TAGHEAP_ALIGNMENT, size);
}

void *tagheap_regions_calloc(tagheap_regions *regions, size_t count, size_t size) {
  using namespace tagheap::regions;
  if (__builtin_mul_overflow(count, size, &size)) return nullptr;
  return locked(regions, [=] { return take(regions, TAGHEAP_ALIGNMENT, size, true); });
}

void *tagheap_regions_realloc(tagheap_regions *regions, void *block, size_t size) {
  using namespace tagheap::regions;
  if (block == nullptr) return tagheap_regions_malloc(regions, size);
  return locked(regions, [=] { return reallocate(regions, block, size); });
}

tagheap_status tagheap_regions_free(tagheap_regions *regions, void *block) {
  using namespace tagheap::regions;
  if (block == nullptr) return TAGHEAP_OK;
  return locked(regions, [=] {
    tagheap_region *region = holder_of(regions, block);
    return region != nullptr ? tagheap_free(heap_of(region), block) : TAGHEAP_BAD_POINTER;
  });
}

size_t tagheap_regions_usable_size(const tagheap_regions *regions, const void *block) {
  using namespace tagheap::regions;
  return locked(regions, [=] {
    tagheap_region *region = holder_of(regions, block);
    return region != nullptr ? tagheap_usable_size(heap_of(region), block) : 0;
  });
}

tagheap_stats tagheap_regions_get_stats(const tagheap_regions *regions) {
  using namespace tagheap::regions;
  return locked(regions, [=] { return totals(regions); });
}

tagheap_status tagheap_regions_check(const tagheap_regions *regions, tagheap_fault *fault) {
  using namespace tagheap::regions;
  const tagheap_fault found = locked(regions, [=] { return first_fault(regions); });
  if (fault != nullptr) *fault = found;
  return found.rule == TAGHEAP_RULE_NONE ? TAGHEAP_OK : TAGHEAP_CORRUPT;
}
