// The heap behind its cache as a subject. The 32 stacks may each hold a thirty-second of the region.
#include <tagheap/cache.h>
#include <tagheap/subject.h>

#include "fuzz/subject/builtin/describe.hpp"

namespace {

tagheap_cache_t *cached(void *heap) { return static_cast<tagheap_cache_t *>(heap); }

}  // namespace

void *subject_create(void *memory, size_t size) {
  tagheap_t *heap = tagheap_init(memory, size);
  return heap != nullptr ? tagheap_cache_create(heap, size / 32) : nullptr;
}

[[gnu::flatten]] void *subject_malloc(void *heap, size_t size) {
  return tagheap_cache_malloc(cached(heap), size);
}
[[gnu::flatten]] void subject_free(void *heap, void *block) { tagheap_cache_free(cached(heap), block); }
int subject_try_free(void *heap, void *block) {
  return tagheap_cache_free(cached(heap), block) == TAGHEAP_OK ? 1 : 0;
}
void *subject_realloc(void *heap, void *block, size_t size) {
  return tagheap_cache_realloc(cached(heap), block, size);
}
void *subject_calloc(void *heap, size_t count, size_t size) {
  return tagheap_cache_calloc(cached(heap), count, size);
}
size_t subject_usable_size(void *heap, void *block) { return tagheap_cache_usable_size(cached(heap), block); }

void *subject_aligned_alloc(void *heap, size_t alignment, size_t size) {
  return tagheap_cache_aligned_alloc(cached(heap), alignment, size);
}

const char *subject_check(void *heap, void *memory, size_t size) {
  tagheap_fault fault;
  if (tagheap_check(memory, size, &fault) != TAGHEAP_OK) return tagheap::subjects::describe(fault);
  return tagheap_cache_check(cached(heap)) == TAGHEAP_OK ? nullptr : "a stack of the cache is wrong";
}

size_t subject_alignment() { return TAGHEAP_ALIGNMENT; }
size_t subject_room_for(size_t size) { return tagheap::subjects::room_for(size); }
unsigned subject_promises() {
  return SUBJECT_IGNORES_STRAYS | SUBJECT_REUSES_FREED | SUBJECT_STRICT_REQUESTS;
}
