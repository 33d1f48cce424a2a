#include "alloc/layers/regions.hpp"

#include <stdint.h>

#include "alloc/core/operations.hpp"
#include "alloc/layers/region.hpp"

#ifndef TAGHEAP_QUIETLY_
#define TAGHEAP_QUIETLY_(statement) statement
#endif

namespace tagheap::regions {
namespace {

using Block = core::Position<Memory>;
using Granules = core::Granules<Memory>;

uintptr_t address(const void *pointer) { return reinterpret_cast<uintptr_t>(pointer); }

// The first region that shares a byte with that memory.
tagheap_region *holder_of(const tagheap_regions *regions, const void *memory, size_t size = 1) {
  tagheap_region *region = regions->first;
  while (region != nullptr &&
         (address(memory) >= address(region->end) || address(memory) + size <= address(memory_of(region))))
    region = region->next;
  return region;
}

tagheap_region *extensible_at(const tagheap_regions *regions, const char *end) {
  tagheap_region *region = regions->first;
  while (region != nullptr && (region->end != end || region->is_apart)) region = region->next;
  return region;
}

NewBlock take_from(tagheap_region *region, size_t alignment, size_t size) {
  void *block = TAGHEAP_OF_KIND(aligned_alloc)(heap_of(region), alignment, size);
  return block != nullptr ? region->fresh.note(block, size, alignment, region->end) : NewBlock{};
}

NewBlock take(const tagheap_regions *regions, size_t alignment, size_t size) {
  NewBlock block{};
  for (tagheap_region *region = regions->first; region != nullptr && block.start == nullptr;
       region = region->next)
    block = take_from(region, alignment, size);
  return block;
}

// --- Adding memory ---

// The old tables become part of a block, so nothing before the old end is fresh any more.
bool extend(tagheap_region *region, size_t size, bool is_zero) {
  if (region == nullptr || TAGHEAP_OF_KIND(grow)(heap_of(region), region->end + size) != TAGHEAP_OK)
    return false;
  region->fresh = Freshness(is_zero ? region->end : region->end + size);
  region->end += size;
  return true;
}

tagheap_status add(tagheap_regions *regions, char *memory, size_t size, bool is_zero, bool is_apart) {
  if (memory == nullptr || size > UINTPTR_MAX - address(memory)) return TAGHEAP_BAD_REGION;
  is_zero = is_zero && kKeepsZeros;
  tagheap_region *added = nullptr;
  const bool is_merged = locked(regions, [&] {
    if (holder_of(regions, memory, size) != nullptr) return false;
    if (!is_apart && extend(extensible_at(regions, memory), size, is_zero)) return true;
    added = place_record(memory, size);
    return false;
  });
  if (added == nullptr) return is_merged ? TAGHEAP_OK : TAGHEAP_BAD_REGION;
  open_heap(added, memory, size, is_zero);
  added->next = nullptr;
  added->end = memory + size;
  added->fresh = Freshness(is_zero ? memory : memory + size);
  added->is_apart = is_apart;
  return locked(regions, [=] {
    if (holder_of(regions, memory, size) != nullptr) return TAGHEAP_BAD_REGION;
    tagheap_region **link = &regions->first;
    while (*link != nullptr) link = &(*link)->next;
    *link = added;
    return TAGHEAP_OK;
  });
}

// --- realloc, in two halves with the copy between them. Each half leaves every heap sound. ---

struct Move {
  void *to = nullptr;
  size_t kept = 0;  // zero: there is no second half
  tagheap_region *from = nullptr;
  bool slides = false;  // `to` is the block itself, widened over its free neighbours
  uint32_t peak_before = 0;
  uint32_t peak_during = 0;
};

bool begin_slide(Move &move, void *pointer, size_t size) {
  if (!slides_by_halves(move.from)) {
    void *slid = TAGHEAP_OF_KIND(realloc)(heap_of(move.from), pointer, size);
    if (slid == nullptr) return false;
    move = {move.from->fresh.note(slid, size, TAGHEAP_ALIGNMENT, move.from->end).start};
    return true;
  }
  const Memory m(heap_of(move.from));
  const Block block = live_block(m, core::as_address<Memory>(pointer));
  const Granules left = free_before(m, block);
  move.slides = widen(m, block, left, granules_for(core::Bytes<Memory>{size}));
  if (move.slides) move.to = as_pointer(pointer_to(m, finish(m, block - left)));
  return move.slides;
}

Move begin_move(const tagheap_regions *regions, void *block, size_t size) {
  tagheap_region *region = holder_of(regions, block);
  const size_t usable = region != nullptr ? TAGHEAP_OF_KIND(usable_size)(heap_of(region), block) : 0;
  if (usable == 0) return {};
  const tagheap_status resized = TAGHEAP_OF_KIND(resize)(heap_of(region), block, size);
  if (resized == TAGHEAP_OK) return {region->fresh.note(block, size, TAGHEAP_ALIGNMENT, region->end).start};
  if (resized != TAGHEAP_BAD_SIZE) return {};
  const Memory m(heap_of(region));
  Move move{nullptr, usable, region, false, m.load(core::Header::peak)};
  move.to = take_from(region, TAGHEAP_ALIGNMENT, size).start;
  if (move.to == nullptr && !begin_slide(move, block, size))
    move.to = take(regions, TAGHEAP_ALIGNMENT, size).start;
  move.peak_during = m.load(core::Header::peak);
  return move.to != nullptr ? move : Move{};
}

// The peak is of what is used between calls, so it forgets what was held for the copy alone.
void *end_move(const Move &move, void *block, size_t size) {
  if (move.slides) {
    TAGHEAP_OF_KIND(resize)(heap_of(move.from), move.to, size);
    move.from->fresh.note(move.to, size, TAGHEAP_ALIGNMENT, move.from->end);
  } else {
    TAGHEAP_OF_KIND(free)(heap_of(move.from), block);
  }
  const Memory m(heap_of(move.from));
  if (m.load(core::Header::peak) == move.peak_during) m.store(core::Header::peak, move.peak_before);
  raise_peak(m);
  return move.to;
}

// Where the free end of the heap starts, counting a block that is about to move as free.
Block start_of_last_run(Memory m, Block moving) {
  const Block top = end_of(m) - free_before(m, end_of(m));
  return exists(moving) && moving + size_at(m, moving) == top ? moving - free_before(m, moving) : top;
}

tagheap_stats totals(const tagheap_regions *regions) {
  tagheap_stats all{};
  for (tagheap_region *region = regions->first; region != nullptr; region = region->next) {
    const tagheap_stats one = TAGHEAP_OF_KIND(get_stats)(heap_of(region));
    all = {all.capacity + one.capacity, all.used + one.used, all.free + one.free, all.peak + one.peak,
           all.blocks + one.blocks};
  }
  return all;
}

tagheap_fault first_fault(const tagheap_regions *regions) {
  tagheap_fault fault{TAGHEAP_RULE_NONE, 0};
  for (tagheap_region *region = regions->first; region != nullptr; region = region->next) {
    const char *start = start_of(region);
    if (TAGHEAP_OF_KIND(check)(start, static_cast<size_t>(region->end - start), &fault) == TAGHEAP_OK)
      continue;
    return {fault.rule, fault.offset + static_cast<size_t>(start - memory_of(region))};
  }
  return fault;
}

}  // namespace

size_t lack(const tagheap_regions *regions, const char *end, const void *block, size_t size) {
  tagheap_region *region = extensible_at(regions, end);
  if (region == nullptr) return 0;
  const Memory m(heap_of(region));
  Block from{};
  TAGHEAP_QUIETLY_(from = start_of_last_run(m, live_block(m, core::as_address<Memory>(block))));
  const size_t before = bytes_of(distance(Block{core::kFirstBlock}, from)).value + kGuard;
  const size_t anywhere =
      size <= SIZE_MAX - before ? tagheap_region_for(before + size, TAGHEAP_ALIGNMENT) : 0;
  const size_t wanted = anywhere / TAGHEAP_ALIGNMENT * TAGHEAP_ALIGNMENT;  // this heap's start is aligned
  const size_t present = static_cast<size_t>(end - start_of(region)) - kPreface;
  return wanted > present ? wanted - present : 0;
}

#if TAGHEAP_DEFAULT_HEAP == TAGHEAP_GUARDED
tagheap_damage take_damage(const tagheap_regions *regions) {
  return locked(regions, [=] {
    tagheap_damage latest{};
    for (tagheap_region *region = regions->first; region != nullptr; region = region->next) {
      if (region->heap.damage.rule != TAGHEAP_RULE_NONE) latest = region->heap.damage;
      region->heap.damage = {};
    }
    return latest;
  });
}

#endif

}  // namespace tagheap::regions

tagheap_status tagheap_regions_add(tagheap_regions *regions, void *memory, size_t size, int is_zero) {
  return tagheap::regions::add(regions, static_cast<char *>(memory), size, is_zero != 0, false);
}

tagheap_status tagheap_regions_add_apart(tagheap_regions *regions, void *memory, size_t size, int is_zero) {
  return tagheap::regions::add(regions, static_cast<char *>(memory), size, is_zero != 0, true);
}

void tagheap_regions_clear(tagheap_regions *regions) {
  using namespace tagheap::regions;
  locked(regions, [=] {
    for (; regions->first != nullptr; regions->first = regions->first->next) close_heap(regions->first);
    return true;
  });
}

void *tagheap_regions_aligned_alloc(tagheap_regions *regions, size_t alignment, size_t size) {
  using namespace tagheap::regions;
  return locked(regions, [=] { return take(regions, alignment, size); }).start;
}

void *tagheap_regions_malloc(tagheap_regions *regions, size_t size) {
  return tagheap_regions_aligned_alloc(regions, TAGHEAP_ALIGNMENT, size);
}

void *tagheap_regions_calloc(tagheap_regions *regions, size_t count, size_t size) {
  using namespace tagheap::regions;
  if (__builtin_mul_overflow(count, size, &size)) return nullptr;
  return locked(regions, [=] { return take(regions, TAGHEAP_ALIGNMENT, size); }).cleared(size);
}

void *tagheap_regions_realloc(tagheap_regions *regions, void *block, size_t size) {
  using namespace tagheap::regions;
  if (block == nullptr) return tagheap_regions_malloc(regions, size);
  if (size == 0) return tagheap_regions_free(regions, block), nullptr;
  const Move move = locked(regions, [=] { return begin_move(regions, block, size); });
  if (move.kept == 0) return move.to;
  __builtin_memmove(move.to, block, move.kept);
  return locked(regions, [&] { return end_move(move, block, size); });
}

tagheap_status tagheap_regions_free(tagheap_regions *regions, void *block) {
  using namespace tagheap::regions;
  if (block == nullptr) return TAGHEAP_OK;
  return locked(regions, [=] {
    tagheap_region *region = holder_of(regions, block);
    return region != nullptr ? TAGHEAP_OF_KIND(free)(heap_of(region), block) : TAGHEAP_BAD_POINTER;
  });
}

size_t tagheap_regions_usable_size(const tagheap_regions *regions, const void *block) {
  using namespace tagheap::regions;
  return locked(regions, [=] {
    tagheap_region *region = holder_of(regions, block);
    return region != nullptr ? TAGHEAP_OF_KIND(usable_size)(heap_of(region), block) : 0;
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

#if TAGHEAP_DEFAULT_HEAP == TAGHEAP_GUARDED
void tagheap_regions_guard(tagheap_guarding guarding) { tagheap::regions::guarding = guarding; }

tagheap_status tagheap_regions_patrol(tagheap_regions *regions, size_t bytes) {
  return tagheap::regions::locked(regions, [=] {
    tagheap_status status = TAGHEAP_OK;
    for (tagheap_region *region = regions->first; region != nullptr; region = region->next) {
      if (tagheap_guarded_patrol(&region->heap, bytes) != TAGHEAP_OK) status = TAGHEAP_CORRUPT;
    }
    return status;
  });
}
#endif
