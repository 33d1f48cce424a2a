// The calls that every one of tagheap's own subjects passes on. The includer defines the type Handle, and
// HEAP_CALL(name), which names its heap's function.
#pragma once

#include <tagheap/subject.h>

static Handle *handle(void *heap) { return static_cast<Handle *>(heap); }

// NOLINTBEGIN(misc-definitions-in-headers): a subject is one file
[[gnu::flatten]] void *subject_malloc(void *heap, size_t size) {
  return HEAP_CALL(malloc)(handle(heap), size);
}
[[gnu::flatten]] void subject_free(void *heap, void *block) { HEAP_CALL(free)(handle(heap), block); }
int subject_try_free(void *heap, void *block) {
  return HEAP_CALL(free)(handle(heap), block) == TAGHEAP_OK ? 1 : 0;
}
void *subject_realloc(void *heap, void *block, size_t size) {
  return HEAP_CALL(realloc)(handle(heap), block, size);
}
void *subject_calloc(void *heap, size_t count, size_t size) {
  return HEAP_CALL(calloc)(handle(heap), count, size);
}
void *subject_aligned_alloc(void *heap, size_t alignment, size_t size) {
  return HEAP_CALL(aligned_alloc)(handle(heap), alignment, size);
}
size_t subject_usable_size(void *heap, void *block) { return HEAP_CALL(usable_size)(handle(heap), block); }
// NOLINTEND(misc-definitions-in-headers)
