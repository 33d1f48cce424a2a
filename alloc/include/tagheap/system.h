/* A heap in the largest block that the system's allocator grants. */
#ifndef TAGHEAP_SYSTEM_H
#define TAGHEAP_SYSTEM_H

#include <tagheap/tagheap.h>

#ifdef __cplusplus
extern "C" {
#endif

#define TAGHEAP_LEAST_GRANT 131072

typedef struct tagheap_grant {
  tagheap_t *heap;
  void *memory;
  size_t size;
} tagheap_grant;

/* Asks for `most` bytes, or the largest region if that is less, and halves the request until it is granted.
 * Gives TAGHEAP_NO_MEMORY, and an empty grant, once it would be under 128 KiB. Pages that are not used stay
 * untouched. A system that overcommits may grant more than it can back. */
tagheap_status tagheap_take_largest(tagheap_grant *grant, size_t most);

/* Gives the memory back, and empties the grant. */
void tagheap_release(tagheap_grant *grant);

#ifdef TAGHEAP_WATCH_H
static inline tagheap_status tagheap_watched_take_largest(tagheap_grant *grant, size_t most) {
  const tagheap_status status = tagheap_take_largest(grant, most);
  if (status == TAGHEAP_OK) tagheap_watch(grant->heap);
  return status;
}
#define tagheap_take_largest tagheap_watched_take_largest
#endif

#ifdef __cplusplus
}
#endif

#endif
