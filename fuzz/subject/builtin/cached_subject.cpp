// The heap behind its cache as a subject. The 32 stacks may each hold a thirty-second of the region.
#include <tagheap/cache.h>

#include "fuzz/subject/builtin/describe.hpp"

#define HEAP_CALL(name) tagheap_cache_##name
using Handle = tagheap_cache_t;
#include "fuzz/subject/builtin/malloc_calls.hpp"

void *subject_create(void *memory, size_t size) {
  tagheap_t *heap = tagheap_init(memory, size);
  return heap != nullptr ? tagheap_cache_create(heap, size / 32) : nullptr;
}

const char *subject_check(void *heap, void *memory, size_t size) {
  tagheap_fault fault;
  if (tagheap_check(memory, size, &fault) != TAGHEAP_OK) return tagheap::subjects::describe(fault);
  return tagheap_cache_check(handle(heap)) == TAGHEAP_OK ? nullptr : "a stack of the cache is wrong";
}

size_t subject_alignment() { return TAGHEAP_ALIGNMENT; }
size_t subject_room_for(size_t size) { return tagheap::subjects::room_for(size); }
unsigned subject_promises() {
  return SUBJECT_IGNORES_STRAYS | SUBJECT_REUSES_FREED | SUBJECT_STRICT_REQUESTS;
}
