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

class Locked {
 public:
  explicit Locked(const tagheap_regions *regions) : regions_(regions) {
    if (regions_->lock != nullptr) regions_->lock(regions_->context);
  }
  ~Locked() {
    if (regions_->unlock != nullptr) regions_->unlock(regions_->context);
  }
  Locked(const Locked &) = delete;
  Locked &operator=(const Locked &) = delete;

 private:
  const tagheap_regions *regions_;
};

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

}  // namespace
}  // namespace tagheap::regions

tagheap_status tagheap_regions_add(tagheap_regions *regions, void *memory, size_t size, int is_zero) {
  using namespace tagheap::regions;
  const Locked locked(regions);
  if (memory == nullptr || size > UINTPTR_MAX - address(memory)) return TAGHEAP_BAD_REGION;
  tagheap_region **link = &regions->first;
  tagheap_region *before = nullptr;
  for (; *link != nullptr; link = &(*link)->next) {
    if (address(memory) < address((*link)->end) && address((*link)->memory) < address(memory) + size)
      return TAGHEAP_BAD_REGION;
    if ((*link)->end == memory) before = *link;
  }
  if (before != nullptr && extend(before, size, is_zero != 0)) return TAGHEAP_OK;

  char *bytes = static_cast<char *>(memory);
  const size_t skipped = (0 - address(memory)) % TAGHEAP_ALIGNMENT + kRecord;
  if (size < skipped ||
      (is_zero != 0 ? tagheap_init_zeroed : tagheap_init)(bytes + skipped, size - skipped) == nullptr) {
    return TAGHEAP_BAD_REGION;
  }
  *link = reinterpret_cast<tagheap_region *>(bytes + skipped - kRecord);
  **link = {nullptr, bytes, bytes + size, tagheap::Freshness(is_zero != 0 ? bytes : bytes + size)};
  return TAGHEAP_OK;
}

void *tagheap_regions_aligned_alloc(tagheap_regions *regions, size_t alignment, size_t size) {
  const tagheap::regions::Locked locked(regions);
  return tagheap::regions::take(regions, alignment, size, false);
}

void *tagheap_regions_malloc(tagheap_regions *regions, size_t size) {
  return tagheap_regions_aligned_alloc(regions, TAGHEAP_ALIGNMENT, size);
}

void *tagheap_regions_calloc(tagheap_regions *regions, size_t count, size_t size) {
  const tagheap::regions::Locked locked(regions);
  return __builtin_mul_overflow(count, size, &size)
             ? nullptr
             : tagheap::regions::take(regions, TAGHEAP_ALIGNMENT, size, true);
}

void *tagheap_regions_realloc(tagheap_regions *regions, void *block, size_t size) {
  using namespace tagheap::regions;
  if (block == nullptr) return tagheap_regions_malloc(regions, size);
  const Locked locked(regions);
  tagheap_region *region = holder_of(regions, block);
  if (region == nullptr) return nullptr;
  if (void *near = tagheap_realloc(heap_of(region), block, size)) {
    region->fresh.note(near, size, TAGHEAP_ALIGNMENT, region->end);
    return near;
  }
  const size_t kept = tagheap_usable_size(heap_of(region), block);
  void *far = kept != 0 ? take(regions, TAGHEAP_ALIGNMENT, size, false) : nullptr;
  if (far == nullptr) return nullptr;
  __builtin_memcpy(far, block, kept);
  tagheap_free(heap_of(region), block);
  return far;
}

tagheap_status tagheap_regions_free(tagheap_regions *regions, void *block) {
  using namespace tagheap::regions;
  const Locked locked(regions);
  tagheap_region *region = holder_of(regions, block);
  if (region == nullptr) return block == nullptr ? TAGHEAP_OK : TAGHEAP_BAD_POINTER;
  return tagheap_free(heap_of(region), block);
}

size_t tagheap_regions_usable_size(const tagheap_regions *regions, const void *block) {
  using namespace tagheap::regions;
  const Locked locked(regions);
  tagheap_region *region = holder_of(regions, block);
  return region != nullptr ? tagheap_usable_size(heap_of(region), block) : 0;
}

tagheap_stats tagheap_regions_get_stats(const tagheap_regions *regions) {
  const tagheap::regions::Locked locked(regions);
  tagheap_stats all{};
  for (tagheap_region *region = regions->first; region != nullptr; region = region->next) {
    const tagheap_stats one = tagheap_get_stats(tagheap::regions::heap_of(region));
    all = {all.capacity + one.capacity, all.used + one.used, all.free + one.free, all.peak + one.peak,
           all.blocks + one.blocks};
  }
  return all;
}

tagheap_status tagheap_regions_check(const tagheap_regions *regions, tagheap_fault *fault) {
  const tagheap::regions::Locked locked(regions);
  if (fault != nullptr) *fault = {TAGHEAP_RULE_NONE, 0};
  for (tagheap_region *region = regions->first; region != nullptr; region = region->next) {
    const char *start = tagheap::regions::start_of(region);
    if (tagheap_check(start, static_cast<size_t>(region->end - start), fault) == TAGHEAP_OK) continue;
    if (fault != nullptr) fault->offset += static_cast<size_t>(start - region->memory);
    return TAGHEAP_CORRUPT;
  }
  return TAGHEAP_OK;
}
