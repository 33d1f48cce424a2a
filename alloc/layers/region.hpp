// One region of a handle, and the heap in it, which is of the kind that TAGHEAP_DEFAULT_HEAP names.
#pragma once

#include <stdint.h>
#include <tagheap/regions.h>

#include "alloc/core/memory.hpp"
#include "alloc/layers/freshness.hpp"

#if TAGHEAP_DEFAULT_HEAP == TAGHEAP_PLAIN
#define TAGHEAP_OF_KIND(call) tagheap_##call

// It opens its region, and the heap follows it.
struct tagheap_region {
  tagheap_region *next;
  char *end;
  tagheap::Freshness fresh;
  unsigned char lead;  // the caller's bytes before this record
  bool is_apart;
};

namespace tagheap::regions {

using core::Memory;

inline constexpr size_t kRecord = 32;
inline constexpr size_t kPreface = 0;
inline constexpr size_t kGuard = 0;
inline constexpr bool kKeepsZeros = true;
static_assert(sizeof(tagheap_region) <= kRecord && kRecord + TAGHEAP_ALIGNMENT <= TAGHEAP_REGION_OVERHEAD);

inline char *memory_of(tagheap_region *region) { return reinterpret_cast<char *>(region) - region->lead; }
inline char *start_of(tagheap_region *region) { return reinterpret_cast<char *>(region) + kRecord; }
inline tagheap_t *heap_of(tagheap_region *region) { return reinterpret_cast<tagheap_t *>(start_of(region)); }

// The record for new memory. It needs the lock, and touches none of that memory.
inline tagheap_region *place_record(char *memory, size_t size) {
  const size_t lead = (0 - reinterpret_cast<uintptr_t>(memory)) % TAGHEAP_ALIGNMENT;
  const size_t skipped = lead + kRecord;
  if (size < skipped || tagheap_takes_region(memory + skipped, size - skipped) == 0) return nullptr;
  return reinterpret_cast<tagheap_region *>(memory + lead);
}

static inline void open_heap(tagheap_region *region, char *memory, size_t size, bool is_zero) {
  char *const start = start_of(region);
#ifdef TAGHEAP_WATCH_H
  tagheap_reclaim_(memory, static_cast<size_t>(start - memory));
#endif
  (is_zero ? tagheap_init_zeroed : tagheap_init)(start, static_cast<size_t>(memory + size - start));
  region->lead = static_cast<unsigned char>(reinterpret_cast<char *>(region) - memory);
}

static inline void close_heap(tagheap_region *region) { tagheap_unwatch(heap_of(region)); }

// Whether a block can slide in two halves, with the lock free for the copy. A sanitizer would have to be
// told, which takes a walk anyway.
static inline bool slides_by_halves([[maybe_unused]] tagheap_region *region) {
#ifdef TAGHEAP_WATCH_H
  return tagheap_is_watched_(heap_of(region)) == 0;
#else
  return true;
#endif
}

}  // namespace tagheap::regions

#elif TAGHEAP_DEFAULT_HEAP == TAGHEAP_GUARDED
#define TAGHEAP_OF_KIND(call) tagheap_guarded_##call

#include "alloc/guarded/keeper.hpp"

// It lies in static storage, where no overrun of a block reaches it.
struct tagheap_region {
  tagheap_region *next;
  char *end;
  tagheap::Freshness fresh{nullptr};
  bool is_apart;
  char *memory;  // null where the record is unused
  tagheap_guarded_t heap;
};

namespace tagheap::regions {

using Memory = core::GuardedMemory;

inline constexpr size_t kPreface = TAGHEAP_ALIGNMENT;
inline constexpr size_t kGuard = 4;
inline constexpr bool kKeepsZeros = false;

inline tagheap_region records[TAGHEAP_MOST_GUARDED_REGIONS] = {};
inline tagheap_guarding guarding;

inline char *memory_of(tagheap_region *region) { return region->memory; }
inline char *start_of(tagheap_region *region) {
  return region->memory + (0 - reinterpret_cast<uintptr_t>(region->memory)) % TAGHEAP_ALIGNMENT;
}
inline tagheap_guarded_t *heap_of(tagheap_region *region) { return &region->heap; }

// A handle may have been dropped without being cleared. Its records come back when their memory does.
inline tagheap_region *place_record(char *memory, size_t size) {
  if (size < kPreface || tagheap_takes_region(memory, size) == 0 ||
      tagheap_takes_region(memory, size - kPreface) == 0)
    return nullptr;
  const uintptr_t from = reinterpret_cast<uintptr_t>(memory);
  tagheap_region *unused = nullptr;
  for (tagheap_region &record : records) {
    if (reinterpret_cast<uintptr_t>(record.memory) - from < size) record.memory = nullptr;
    if (record.memory == nullptr) unused = &record;
  }
  if (unused != nullptr) unused->memory = memory;
  return unused;
}

inline void open_heap(tagheap_region *region, char *memory, size_t size, bool /*is_zero*/) {
  tagheap_guarded_init_with(&region->heap, memory, size, guarding.secret,
                            guarding.options & TAGHEAP_FILL_FREED);
  region->heap.handler = guarding.handler;
  region->heap.context = guarding.context;
}

inline void close_heap(tagheap_region *region) { region->memory = nullptr; }
inline bool slides_by_halves(tagheap_region * /*region*/) { return false; }

}  // namespace tagheap::regions

#else
#error "TAGHEAP_DEFAULT_HEAP must be TAGHEAP_PLAIN or TAGHEAP_GUARDED"
#endif
