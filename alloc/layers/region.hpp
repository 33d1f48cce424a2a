// One region of a handle, and the heap in it, which is of the kind that TAGHEAP_DEFAULT_HEAP names.
#pragma once

#include <stdint.h>
#include <tagheap/regions.h>

#include "alloc/core/memory.hpp"
#include "alloc/layers/freshness.hpp"

#if TAGHEAP_DEFAULT_HEAP != TAGHEAP_GUARDED

// It opens its region, and the heap follows it.
struct tagheap_region {
  tagheap_region *next;
  char *end;
  tagheap::Freshness fresh;
  unsigned char lead;  // the caller's bytes before this record
  bool is_apart;
  bool is_sequel;  // of the region before it, in memory that is too long for one
};

namespace tagheap::regions {

#if TAGHEAP_DEFAULT_HEAP == TAGHEAP_COMPACT
#define TAGHEAP_OF_KIND(call) tagheap_compact_##call
using Memory = core::CompactMemory;
using Heap = tagheap_compact_t;
#else
#define TAGHEAP_OF_KIND(call) tagheap_##call
using core::Memory;
using Heap = tagheap_t;
#endif
#if TAGHEAP_DEFAULT_HEAP == TAGHEAP_PLAIN && defined(TAGHEAP_WATCH_H)
#define TAGHEAP_WATCHES_REGIONS
#endif

inline constexpr size_t kAlignment = Memory::kGranuleBytes;
inline constexpr size_t kRecord = (sizeof(tagheap_region) + kAlignment - 1) / kAlignment * kAlignment;
inline constexpr size_t kPreface = 0;
inline constexpr size_t kGuard = 0;
inline constexpr bool kKeepsZeros = TAGHEAP_DEFAULT_HEAP == TAGHEAP_PLAIN;
inline constexpr size_t kOverhead = TAGHEAP_REGION_OVERHEAD;
static_assert(kRecord + kAlignment <= kOverhead);

inline char *memory_of(tagheap_region *region) { return reinterpret_cast<char *>(region) - region->lead; }
inline char *start_of(tagheap_region *region) { return reinterpret_cast<char *>(region) + kRecord; }
inline Heap *heap_of(tagheap_region *region) { return reinterpret_cast<Heap *>(start_of(region)); }
inline size_t region_for(size_t size, size_t alignment) {
  return TAGHEAP_OF_KIND(region_for)(size, alignment);
}

inline size_t lead_of(const char *memory) { return (0 - reinterpret_cast<uintptr_t>(memory)) % kAlignment; }

inline size_t longest_piece(const char *memory) {
  return TAGHEAP_DEFAULT_HEAP == TAGHEAP_COMPACT ? lead_of(memory) + kRecord + TAGHEAP_COMPACT_LARGEST_REGION
                                                 : SIZE_MAX;
}

// The record for new memory. It needs the lock, and touches none of that memory.
inline tagheap_region *place_record(const tagheap_regions * /*owner*/, char *memory, size_t size) {
  const size_t lead = lead_of(memory);
  const size_t skipped = lead + kRecord;
  if (size < skipped || TAGHEAP_OF_KIND(takes_region)(memory + skipped, size - skipped) == 0) return nullptr;
  return reinterpret_cast<tagheap_region *>(memory + lead);
}

static inline void open_heap(tagheap_region *region, char *memory, size_t size, bool is_zero) {
  char *const start = start_of(region);
  const size_t length = static_cast<size_t>(memory + size - start);
#ifdef TAGHEAP_WATCHES_REGIONS
  tagheap_reclaim_(memory, static_cast<size_t>(start - memory));
#endif
  kKeepsZeros &&is_zero ? void(tagheap_init_zeroed(start, length))
                        : void(TAGHEAP_OF_KIND(init)(start, length));
  region->lead = static_cast<unsigned char>(reinterpret_cast<char *>(region) - memory);
}

// A block can slide in two halves, with the lock free for the copy, unless a sanitizer would have to be told,
// which takes a walk anyway.
#ifdef TAGHEAP_WATCHES_REGIONS
static inline void close_heap(tagheap_region *region) { tagheap_unwatch(heap_of(region)); }
static inline bool slides_by_halves(tagheap_region *region) {
  return tagheap_is_watched_(heap_of(region)) == 0;
}
#else
static inline void close_heap(tagheap_region * /*region*/) {}
static inline bool slides_by_halves(tagheap_region * /*region*/) { return true; }
#endif

inline void drop_records(const tagheap_regions * /*owner*/) {}
inline void collect_damage(tagheap_region * /*first*/, tagheap_damage * /*met*/) {}

}  // namespace tagheap::regions

#else
#define TAGHEAP_OF_KIND(call) tagheap_guarded_##call

#include "alloc/guarded/machine.hpp"

// It lies in static storage while that lasts, and then below its heap. So no overrun reaches it that stays
// inside the region where it began.
struct tagheap_region {
  tagheap_region *next;
  char *end;
  tagheap::Freshness fresh{nullptr};
  bool is_apart;
  bool is_sequel;
  char *memory;  // null where the record is unused
  char *start;   // of the heap
  const tagheap_regions *owner;
  tagheap_guarded_t heap;
};

namespace tagheap::regions {

using Memory = core::GuardedMemory;
using Heap = tagheap_guarded_t;

inline constexpr size_t kAlignment = TAGHEAP_ALIGNMENT;
inline constexpr size_t kPreface = TAGHEAP_ALIGNMENT;
inline constexpr size_t kGuard = 4;
inline constexpr bool kKeepsZeros = false;
inline constexpr size_t kRecord = (sizeof(tagheap_region) + kAlignment - 1) / kAlignment * kAlignment;
inline constexpr size_t kOverhead = TAGHEAP_REGION_OVERHEAD + kRecord;
static_assert(kRecord + kAlignment <= 192, "as <tagheap/regions.h> says");

inline tagheap_region records[TAGHEAP_MOST_GUARDED_REGIONS] = {};
inline tagheap_guarding guarding;

inline char *memory_of(tagheap_region *region) { return region->memory; }
inline char *start_of(tagheap_region *region) { return region->start; }
inline Heap *heap_of(tagheap_region *region) { return &region->heap; }
inline size_t region_for(size_t size, size_t alignment) { return tagheap_region_for(size, alignment); }

inline size_t longest_piece(const char * /*memory*/) { return SIZE_MAX; }

inline size_t lead_of(const char *memory) { return (0 - reinterpret_cast<uintptr_t>(memory)) % kAlignment; }

inline bool holds_heap(char *memory, size_t size, size_t skipped) {
  return size >= skipped + kPreface && tagheap_takes_region(memory + skipped, size - skipped) != 0 &&
         tagheap_takes_region(memory + skipped, size - skipped - kPreface) != 0;
}

// A handle may have been dropped without being cleared. Its records come back when their memory does.
inline tagheap_region *place_record(const tagheap_regions *owner, char *memory, size_t size) {
  if (!holds_heap(memory, size, 0)) return nullptr;
  const uintptr_t from = reinterpret_cast<uintptr_t>(memory);
  tagheap_region *unused = nullptr;
  for (tagheap_region &record : records) {
    if (reinterpret_cast<uintptr_t>(record.memory) - from < size) record.memory = nullptr;
    if (record.memory == nullptr) unused = &record;
  }
  if (unused != nullptr) {
    unused->memory = memory;
    unused->owner = owner;
    return unused;
  }
  if (!holds_heap(memory, size, lead_of(memory) + kRecord)) return nullptr;
  return reinterpret_cast<tagheap_region *>(memory + lead_of(memory));
}

inline void open_heap(tagheap_region *region, char *memory, size_t size, bool /*is_zero*/) {
  char *const first = memory + lead_of(memory);
  region->memory = memory;
  region->start = reinterpret_cast<char *>(region) == first ? first + kRecord : first;
  tagheap_guarded_init_with(&region->heap, region->start, static_cast<size_t>(memory + size - region->start),
                            guarding.secret, guarding.options & TAGHEAP_FILL_FREED);
  region->heap.handler = guarding.handler;
  region->heap.context = guarding.context;
}

inline void close_heap(tagheap_region *region) { region->memory = nullptr; }
inline bool slides_by_halves(tagheap_region * /*region*/) { return false; }

// For a handle that stays in one place, and whose memory may since have gone to another.
inline void drop_records(const tagheap_regions *owner) {
  for (tagheap_region &record : records) {
    if (record.owner == owner) close_heap(&record);
  }
}

// Each turn under the lock ends with this, so that no call is told of what another met.
inline void collect_damage(tagheap_region *region, tagheap_damage *met) {
  for (; region != nullptr; region = region->next) {
    if (met != nullptr && region->heap.damage.rule != TAGHEAP_RULE_NONE) *met = region->heap.damage;
    region->heap.damage.rule = TAGHEAP_RULE_NONE;
  }
}

}  // namespace tagheap::regions

#endif
