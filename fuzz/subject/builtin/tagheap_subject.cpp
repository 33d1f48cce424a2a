// A bare heap as a subject, with every promise that it makes: the plain one, the compact with
// SUBJECT_COMPACT, or the guarded with SUBJECT_GUARDED.
#include <tagheap/compact.h>
#include <tagheap/guarded.h>

#include "fuzz/subject/builtin/describe.hpp"

#if defined(SUBJECT_COMPACT)
#define HEAP_CALL(name) tagheap_compact_##name
using Handle = tagheap_compact_t;
#elif defined(SUBJECT_GUARDED)
#define HEAP_CALL(name) tagheap_guarded_##name
using Handle = tagheap_guarded_t;
#else
#define HEAP_CALL(name) tagheap_##name
using Handle = tagheap_t;
#endif

#include "fuzz/subject/builtin/malloc_calls.hpp"

void *subject_aligned_realloc(void *heap, void *block, size_t alignment, size_t size) {
  return HEAP_CALL(aligned_realloc)(handle(heap), block, alignment, size);
}

int subject_resize(void *heap, void *block, size_t size) {
  return HEAP_CALL(resize)(handle(heap), block, size) == TAGHEAP_OK ? 1 : 0;
}

int subject_grow(void *heap, void *end) { return HEAP_CALL(grow)(handle(heap), end) == TAGHEAP_OK ? 1 : 0; }
void subject_reset(void *heap) { HEAP_CALL(reset)(handle(heap)); }
size_t subject_largest_request(void *heap) { return HEAP_CALL(largest_request)(handle(heap)); }
void subject_walk(void *heap, subject_visitor *visit, void *context) {
  HEAP_CALL(walk)(handle(heap), visit, context);
}

constexpr unsigned kPromises = SUBJECT_MERGES | SUBJECT_IGNORES_STRAYS | SUBJECT_REUSES_FREED |
                               SUBJECT_FAILS_CLEANLY | SUBJECT_STRICT_REQUESTS | SUBJECT_USES_NEIGHBOURS |
                               SUBJECT_CHECK_IS_TOTAL;

#ifndef SUBJECT_GUARDED  // which has its own, in guarded_subject.cpp
#ifdef SUBJECT_COMPACT
constexpr size_t kTag = 2;
constexpr size_t kLimit = 128 * 1024 + 8;
#else
constexpr size_t kTag = tagheap::subjects::kTagBytes;
constexpr size_t kLimit = tagheap::subjects::kRegionLimit;
#endif

void *subject_create(void *memory, size_t size) { return HEAP_CALL(init)(memory, size); }
void subject_reset_peak(void *heap) { HEAP_CALL(reset_peak)(handle(heap)); }

void subject_stats(void *heap, subject_counters *counters) {
  const tagheap_stats stats = HEAP_CALL(get_stats)(handle(heap));
  *counters = {stats.used, stats.free, stats.peak, stats.blocks, kTag};
}

const char *subject_check(void *heap, void *memory, size_t size) {
  if (HEAP_CALL(attach)(memory, size) == heap) return nullptr;
  tagheap_fault fault;
  HEAP_CALL(check)(memory, size, &fault);
  return tagheap::subjects::describe(fault);
}

size_t subject_alignment() { return 4 * kTag; }
size_t subject_room_for(size_t size) { return tagheap::subjects::room_for(size, kTag); }
size_t subject_region_limit() { return kLimit; }
unsigned subject_promises() { return kPromises; }
#endif
