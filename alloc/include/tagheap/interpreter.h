/* The single function through which interpreters manage their memory. */
#ifndef TAGHEAP_INTERPRETER_H
#define TAGHEAP_INTERPRETER_H

#include <tagheap/tagheap.h>

/* Allocates from NULL, frees at a new size of zero, and resizes otherwise. Shrinking never fails, and a
 * failure leaves the block as it was. The heap knows the old size itself. */
static inline void *tagheap_reallocate(tagheap_t *heap, void *pointer, size_t old_size, size_t new_size) {
  (void)old_size;
  return tagheap_realloc(heap, pointer, new_size);
}

/* A lua_Alloc:  lua_newstate(tagheap_lua_alloc, heap). From Lua 5.5, a seed follows the heap. */
static inline void *tagheap_lua_alloc(void *heap, void *pointer, size_t old_size, size_t new_size) {
  return tagheap_reallocate((tagheap_t *)heap, pointer, old_size, new_size);
}

#endif
