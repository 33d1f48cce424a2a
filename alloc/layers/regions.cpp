#include "alloc/layers/regions.hpp"

#include <stdint.h>

#include "alloc/core/operations.hpp"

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

// The first piece of the memory that holds that address.
tagheap_region *first_of_bank(const tagheap_regions *regions, const void *bank) {
  const tagheap_region *const holder = holder_of(regions, bank);
  tagheap_region *first = nullptr;
  for (tagheap_region *region = regions->first; region != nullptr; region = region->next) {
    if (!region->is_sequel) first = region;
    if (region == holder) return first;
  }
  return nullptr;
}

tagheap_region *extensible_at(const tagheap_regions *regions, const char *end) {
  tagheap_region *region = regions->first;
  while (region != nullptr && (region->end != end || region->is_apart)) region = region->next;
  return region;
}

NewBlock noted(tagheap_region *region, void *block, size_t size, size_t alignment = kAlignment) {
  if (block == nullptr || !kKeepsZeros) return {static_cast<char *>(block), size};
  return region->fresh.note(block, size, alignment, region->end);
}

NewBlock take_from(tagheap_region *region, size_t size) {
  return noted(region, TAGHEAP_OF_KIND(malloc)(heap_of(region), size), size);
}

NewBlock take(const tagheap_regions *regions, size_t size) {
  NewBlock block{};
  for (tagheap_region *region = regions->first; region != nullptr && block.start == nullptr;
       region = region->next)
    block = take_from(region, size);
  return block;
}

// From `region` and those after it, or else only its sequels.
void *take_aligned(tagheap_region *region, bool from_any, size_t alignment, size_t size) {
  while (region != nullptr) {
    void *block = TAGHEAP_OF_KIND(aligned_alloc)(heap_of(region), alignment, size);
    if (block != nullptr) return noted(region, block, size, alignment).start;
    region = region->next != nullptr && (from_any || region->next->is_sequel) ? region->next : nullptr;
  }
  return nullptr;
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

bool is_vacant(const tagheap_regions *regions, const char *memory, size_t size) {
  return memory != nullptr && size <= UINTPTR_MAX - address(memory) &&
         holder_of(regions, memory, size) == nullptr;
}

// A region of its own for the first of the memory, or all of it.
bool add_piece(tagheap_regions *regions, char *memory, size_t all, bool is_zero, bool is_apart,
               bool is_sequel) {
  const size_t size = all < longest_piece(memory) ? all : longest_piece(memory);
  tagheap_region *const added = locked(regions, [=] {
    return is_vacant(regions, memory, all) ? place_record(regions, memory, size) : nullptr;
  });
  if (added == nullptr) return false;
  open_heap(added, memory, size, is_zero);
  added->next = nullptr;
  added->end = memory + size;
  added->fresh = Freshness(is_zero ? memory : memory + size);
  added->is_apart = is_apart;
  added->is_sequel = is_sequel;
  return locked(regions, [=] {
    if (!is_vacant(regions, memory, size)) return close_heap(added), false;  // another thread was first
    tagheap_region **link = &regions->first;
    while (*link != nullptr) link = &(*link)->next;
    *link = added;
    return true;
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
    move = {noted(move.from, slid, size).start};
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
  if (resized == TAGHEAP_OK) return {noted(region, block, size).start};
  if (resized != TAGHEAP_BAD_SIZE) return {};
  const Memory m(heap_of(region));
  Move move{nullptr, usable, region, false, m.load(core::Header::peak)};
  move.to = take_from(region, size).start;
  if (move.to == nullptr && !begin_slide(move, block, size)) move.to = take(regions, size).start;
  move.peak_during = m.load(core::Header::peak);
  return move.to != nullptr ? move : Move{};
}

// The peak is of what is used between calls, so it forgets what was held for the copy alone.
void *end_move(const Move &move, void *block, size_t size) {
  if (move.slides) {
    TAGHEAP_OF_KIND(resize)(heap_of(move.from), move.to, size);
    noted(move.from, move.to, size);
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

tagheap_status add_new(tagheap_regions *regions, char *memory, size_t size, bool is_zero, bool is_apart) {
  size_t done = 0;
  while (add_piece(regions, memory + done, size - done, is_zero, is_apart, done != 0)) {
    if (size - done <= longest_piece(memory + done)) return TAGHEAP_OK;
    done += longest_piece(memory + done);
  }
  return done != 0 ? TAGHEAP_OK : TAGHEAP_BAD_REGION;  // the last few bytes may be too few for a heap
}

NewBlock allocate(const tagheap_regions *regions, size_t size, tagheap_damage *met) {
  return locked(
      regions, [=] { return take(regions, size); }, met);
}

void *allocate_aligned(const tagheap_regions *regions, size_t alignment, size_t size, tagheap_damage *met) {
  return locked(
      regions, [=] { return take_aligned(regions->first, true, alignment, size); }, met);
}

void *reallocate(const tagheap_regions *regions, void *block, size_t size, tagheap_damage *met) {
  if (block == nullptr) return allocate(regions, size, met).start;
  if (size == 0) return release(regions, block, met), nullptr;
  const Move move = locked(
      regions, [=] { return begin_move(regions, block, size); }, met);
  if (move.kept == 0) return move.to;
  __builtin_memmove(move.to, block, move.kept);
  return locked(
      regions, [&] { return end_move(move, block, size); }, met);
}

tagheap_status release(const tagheap_regions *regions, void *block, tagheap_damage *met) {
  if (block == nullptr) return TAGHEAP_OK;
  const auto free = [=] {
    tagheap_region *region = holder_of(regions, block);
    return region != nullptr ? TAGHEAP_OF_KIND(free)(heap_of(region), block) : TAGHEAP_BAD_POINTER;
  };
  return locked(regions, free, met);
}

size_t usable_size(const tagheap_regions *regions, const void *block, tagheap_damage *met) {
  const auto ask = [=] {
    tagheap_region *region = holder_of(regions, block);
    return region != nullptr ? TAGHEAP_OF_KIND(usable_size)(heap_of(region), block) : 0;
  };
  return locked(regions, ask, met);
}

size_t lack(const tagheap_regions *regions, const char *end, const void *block, size_t size,
            size_t alignment) {
  tagheap_region *region = extensible_at(regions, end);
  if (region == nullptr) return 0;
  const Memory m(heap_of(region));
  Block from{};
  TAGHEAP_QUIETLY_(from = start_of_last_run(m, live_block(m, core::as_address<Memory>(block))));
  const size_t before = bytes_of(distance(Block{core::kFirstBlock}, from)).value + kGuard;
  const size_t anywhere = size <= SIZE_MAX - before ? region_for(before + size, alignment) : 0;
  const size_t wanted = anywhere / kAlignment * kAlignment;  // this heap's start is aligned
  const size_t present = static_cast<size_t>(end - start_of(region)) - kPreface;
  return wanted > present ? wanted - present : 0;
}

}  // namespace tagheap::regions

const char TAGHEAP_KIND_MARK_ = 1;

tagheap_status tagheap_regions_add(tagheap_regions *regions, void *memory, size_t size, int is_zero) {
  using namespace tagheap::regions;
  char *const start = static_cast<char *>(memory);
  const bool is_merged = locked(regions, [=] {
    return is_vacant(regions, start, size) && extend(extensible_at(regions, start), size, is_zero != 0);
  });
  return is_merged ? TAGHEAP_OK : add_new(regions, start, size, is_zero != 0, false);
}

tagheap_status tagheap_regions_add_apart(tagheap_regions *regions, void *memory, size_t size, int is_zero) {
  return tagheap::regions::add_new(regions, static_cast<char *>(memory), size, is_zero != 0, true);
}

void tagheap_regions_clear(tagheap_regions *regions) {
  using namespace tagheap::regions;
  locked(regions, [=] {
    for (; regions->first != nullptr; regions->first = regions->first->next) close_heap(regions->first);
    return true;
  });
}

void *tagheap_regions_malloc(tagheap_regions *regions, size_t size) {
  return tagheap::regions::allocate(regions, size, nullptr).start;
}

void *tagheap_regions_calloc(tagheap_regions *regions, size_t count, size_t size) {
  if (__builtin_mul_overflow(count, size, &size)) return nullptr;
  return tagheap::regions::allocate(regions, size, nullptr).cleared(size);
}

void *tagheap_regions_aligned_alloc(tagheap_regions *regions, size_t alignment, size_t size) {
  return tagheap::regions::allocate_aligned(regions, alignment, size, nullptr);
}

void *tagheap_regions_alloc_in(tagheap_regions *regions, const void *bank, size_t alignment, size_t size) {
  using namespace tagheap::regions;
  return locked(regions, [=] { return take_aligned(first_of_bank(regions, bank), false, alignment, size); });
}

void *tagheap_regions_realloc(tagheap_regions *regions, void *block, size_t size) {
  return tagheap::regions::reallocate(regions, block, size, nullptr);
}

tagheap_status tagheap_regions_free(tagheap_regions *regions, void *block) {
  return tagheap::regions::release(regions, block, nullptr);
}

size_t tagheap_regions_usable_size(const tagheap_regions *regions, const void *block) {
  return tagheap::regions::usable_size(regions, block, nullptr);
}

size_t tagheap_regions_largest_request(const tagheap_regions *regions) {
  using namespace tagheap::regions;
  return locked(regions, [=] {
    size_t largest = 0;
    for (tagheap_region *region = regions->first; region != nullptr; region = region->next) {
      const size_t own = TAGHEAP_OF_KIND(largest_request)(heap_of(region));
      largest = own > largest ? own : largest;
    }
    return largest;
  });
}

tagheap_status tagheap_regions_walk(const tagheap_regions *regions, tagheap_visitor *visit, void *context) {
  using namespace tagheap::regions;
  return locked(regions, [=] {
    tagheap_status status = TAGHEAP_OK;
    for (tagheap_region *region = regions->first; region != nullptr && status == TAGHEAP_OK;
         region = region->next)
      status = TAGHEAP_OF_KIND(walk)(heap_of(region), visit, context);
    return status;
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
