// The guarded heap as a subject. It has no counters here, since a block's overhead varies with its size.
#include <tagheap/guarded.h>
#include <tagheap/subject.h>

#include "fuzz/subject/builtin/describe.hpp"

namespace {

constexpr size_t kLeastGuard = 4;
constexpr size_t kMostGuard = 19;

tagheap_guarded_t *guarded(void *heap) { return static_cast<tagheap_guarded_t *>(heap); }

}  // namespace

// The handles lie outside every region. They take turns, so that a caller may keep a few heaps at once.
void *subject_create(void *memory, size_t size) {
  constexpr unsigned kHandles = 64;
  static tagheap_guarded_t handles[kHandles];
  static unsigned made;
  return tagheap_guarded_init(&handles[__atomic_fetch_add(&made, 1, __ATOMIC_RELAXED) % kHandles], memory,
                              size);
}

[[gnu::flatten]] void *subject_malloc(void *heap, size_t size) {
  return tagheap_guarded_malloc(guarded(heap), size);
}
[[gnu::flatten]] void subject_free(void *heap, void *block) { tagheap_guarded_free(guarded(heap), block); }
int subject_try_free(void *heap, void *block) {
  return tagheap_guarded_free(guarded(heap), block) == TAGHEAP_OK ? 1 : 0;
}
void *subject_realloc(void *heap, void *block, size_t size) {
  return tagheap_guarded_realloc(guarded(heap), block, size);
}
void *subject_calloc(void *heap, size_t count, size_t size) {
  return tagheap_guarded_calloc(guarded(heap), count, size);
}

void *subject_aligned_alloc(void *heap, size_t alignment, size_t size) {
  return tagheap_guarded_aligned_alloc(guarded(heap), alignment, size);
}

void *subject_aligned_realloc(void *heap, void *block, size_t alignment, size_t size) {
  return tagheap_guarded_aligned_realloc(guarded(heap), block, alignment, size);
}

int subject_resize(void *heap, void *block, size_t size) {
  return tagheap_guarded_resize(guarded(heap), block, size) == TAGHEAP_OK ? 1 : 0;
}

int subject_grow(void *heap, void *end) {
  return tagheap_guarded_grow(guarded(heap), end) == TAGHEAP_OK ? 1 : 0;
}
void subject_reset(void *heap) { tagheap_guarded_reset(guarded(heap)); }
size_t subject_usable_size(void *heap, void *block) {
  return tagheap_guarded_usable_size(guarded(heap), block);
}
size_t subject_largest_request(void *heap) { return tagheap_guarded_largest_request(guarded(heap)); }
void subject_walk(void *heap, subject_visitor *visit, void *context) {
  tagheap_guarded_walk(guarded(heap), visit, context);
}

const char *subject_check(void * /*heap*/, void *memory, size_t size) {
  tagheap_fault fault;
  return tagheap_guarded_check(memory, size, &fault) == TAGHEAP_OK ? nullptr
                                                                   : tagheap::subjects::describe(fault);
}

size_t subject_alignment() { return TAGHEAP_ALIGNMENT; }
size_t subject_room_for(size_t size) { return tagheap::subjects::room_for(size + kLeastGuard) + kMostGuard; }
size_t subject_region_limit() { return tagheap::subjects::kRegionLimit; }

unsigned subject_promises() {
  return SUBJECT_MERGES | SUBJECT_IGNORES_STRAYS | SUBJECT_REUSES_FREED | SUBJECT_FAILS_CLEANLY |
         SUBJECT_STRICT_REQUESTS | SUBJECT_USES_NEIGHBOURS | SUBJECT_CHECK_IS_TOTAL |
         SUBJECT_REPORTS_OVERRUNS;
}
