// The bare heap as a subject, with every promise that it makes: the plain one, or with SUBJECT_COMPACT the
// compact.
#include <tagheap/compact.h>
#include <tagheap/subject.h>

#include "fuzz/subject/builtin/describe.hpp"

namespace {

#ifdef SUBJECT_COMPACT
#define HEAP_CALL(name) tagheap_compact_##name
using Bare = tagheap_compact_t;
constexpr size_t kTag = 2;
constexpr size_t kLimit = 128 * 1024 + 8;
#else
#define HEAP_CALL(name) tagheap_##name
using Bare = tagheap_t;
constexpr size_t kTag = tagheap::subjects::kTagBytes;
constexpr size_t kLimit = tagheap::subjects::kRegionLimit;
#endif

Bare *bare(void *heap) { return static_cast<Bare *>(heap); }

}  // namespace

void *subject_create(void *memory, size_t size) { return HEAP_CALL(init)(memory, size); }
[[gnu::flatten]] void *subject_malloc(void *heap, size_t size) { return HEAP_CALL(malloc)(bare(heap), size); }
[[gnu::flatten]] void subject_free(void *heap, void *block) { HEAP_CALL(free)(bare(heap), block); }
int subject_try_free(void *heap, void *block) {
  return HEAP_CALL(free)(bare(heap), block) == TAGHEAP_OK ? 1 : 0;
}
void *subject_realloc(void *heap, void *block, size_t size) {
  return HEAP_CALL(realloc)(bare(heap), block, size);
}
void *subject_calloc(void *heap, size_t count, size_t size) {
  return HEAP_CALL(calloc)(bare(heap), count, size);
}

void *subject_aligned_alloc(void *heap, size_t alignment, size_t size) {
  return HEAP_CALL(aligned_alloc)(bare(heap), alignment, size);
}

void *subject_aligned_realloc(void *heap, void *block, size_t alignment, size_t size) {
  return HEAP_CALL(aligned_realloc)(bare(heap), block, alignment, size);
}

int subject_resize(void *heap, void *block, size_t size) {
  return HEAP_CALL(resize)(bare(heap), block, size) == TAGHEAP_OK ? 1 : 0;
}

int subject_grow(void *heap, void *end) { return HEAP_CALL(grow)(bare(heap), end) == TAGHEAP_OK ? 1 : 0; }
void subject_reset(void *heap) { HEAP_CALL(reset)(bare(heap)); }
void subject_reset_peak(void *heap) { HEAP_CALL(reset_peak)(bare(heap)); }
size_t subject_usable_size(void *heap, void *block) { return HEAP_CALL(usable_size)(bare(heap), block); }
size_t subject_largest_request(void *heap) { return HEAP_CALL(largest_request)(bare(heap)); }
void subject_walk(void *heap, subject_visitor *visit, void *context) {
  HEAP_CALL(walk)(bare(heap), visit, context);
}

void subject_stats(void *heap, subject_counters *counters) {
  const tagheap_stats stats = HEAP_CALL(get_stats)(bare(heap));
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

unsigned subject_promises() {
  return SUBJECT_MERGES | SUBJECT_IGNORES_STRAYS | SUBJECT_REUSES_FREED | SUBJECT_FAILS_CLEANLY |
         SUBJECT_STRICT_REQUESTS | SUBJECT_USES_NEIGHBOURS | SUBJECT_CHECK_IS_TOTAL;
}
