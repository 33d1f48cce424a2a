// The bare heap as a subject, with every promise that it makes.
#include <tagheap/subject.h>
#include <tagheap/tagheap.h>

#include "fuzz/subjects/builtin/describe.hpp"

namespace {

tagheap_t *bare(void *heap) { return static_cast<tagheap_t *>(heap); }

}  // namespace

void *subject_create(void *memory, size_t size) { return tagheap_init(memory, size); }
[[gnu::flatten]] void *subject_malloc(void *heap, size_t size) { return tagheap_malloc(bare(heap), size); }
[[gnu::flatten]] void subject_free(void *heap, void *block) { tagheap_free(bare(heap), block); }
int subject_try_free(void *heap, void *block) {
  return tagheap_free(bare(heap), block) == TAGHEAP_OK ? 1 : 0;
}
void *subject_realloc(void *heap, void *block, size_t size) {
  return tagheap_realloc(bare(heap), block, size);
}
void *subject_calloc(void *heap, size_t count, size_t size) {
  return tagheap_calloc(bare(heap), count, size);
}

void *subject_aligned_alloc(void *heap, size_t alignment, size_t size) {
  return tagheap_aligned_alloc(bare(heap), alignment, size);
}

void *subject_aligned_realloc(void *heap, void *block, size_t alignment, size_t size) {
  return tagheap_aligned_realloc(bare(heap), block, alignment, size);
}

int subject_resize(void *heap, void *block, size_t size) {
  return tagheap_resize(bare(heap), block, size) == TAGHEAP_OK ? 1 : 0;
}

int subject_grow(void *heap, void *end) { return tagheap_grow(bare(heap), end) == TAGHEAP_OK ? 1 : 0; }
void subject_reset(void *heap) { tagheap_reset(bare(heap)); }
void subject_reset_peak(void *heap) { tagheap_reset_peak(bare(heap)); }
size_t subject_usable_size(void *heap, void *block) { return tagheap_usable_size(bare(heap), block); }
size_t subject_largest_request(void *heap) { return tagheap_largest_request(bare(heap)); }
void subject_walk(void *heap, subject_visitor *visit, void *context) {
  tagheap_walk(bare(heap), visit, context);
}

void subject_stats(void *heap, subject_counters *counters) {
  const tagheap_stats stats = tagheap_get_stats(bare(heap));
  *counters = {stats.used, stats.free, stats.peak, stats.blocks, tagheap::subjects::kTagBytes};
}

const char *subject_check(void *heap, void *memory, size_t size) {
  if (tagheap_attach(memory, size) == heap) return nullptr;
  tagheap_fault fault;
  tagheap_check(memory, size, &fault);
  return tagheap::subjects::describe(fault);
}

size_t subject_alignment() { return TAGHEAP_ALIGNMENT; }
size_t subject_room_for(size_t size) { return tagheap::subjects::room_for(size); }
size_t subject_region_limit() { return tagheap::subjects::kRegionLimit; }

unsigned subject_promises() {
  return SUBJECT_MERGES | SUBJECT_IGNORES_STRAYS | SUBJECT_REUSES_FREED | SUBJECT_FAILS_CLEANLY |
         SUBJECT_STRICT_REQUESTS | SUBJECT_USES_NEIGHBOURS | SUBJECT_CHECK_IS_TOTAL;
}
