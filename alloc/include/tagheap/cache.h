/* An optional cache in front of a heap: a bounded stack of freed blocks for each size up to 508 bytes. It
 * trades merging at once for speed. Bad and double frees are still refused exactly.
 *
 * To the heap a cached block is live, so the heap stays sound and can be checked or saved at any time. Make
 * every call on a block through the cache that it came from. There is no lock.
 *
 * Before a request fails the cache is flushed, so it fails only where the bare heap would. That one case
 * takes time in proportion to the blocks cached; all else takes constant time. */
#ifndef TAGHEAP_CACHE_H
#define TAGHEAP_CACHE_H

#include <tagheap/tagheap.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct tagheap_cache tagheap_cache_t;

/* Each of the 32 stacks holds up to `stack_bytes` of blocks. The cache's own data takes a sixteenth of the
 * heap and 300 bytes; it gives NULL where they are not free. Blocks in what the heap gains by growth are not
 * cached. */
tagheap_cache_t *tagheap_cache_create(tagheap_t *heap, size_t stack_bytes);

/* Flushes the cache and frees it. Blocks that are still live now belong to the heap. */
void tagheap_cache_destroy(tagheap_cache_t *cache);

/* Frees every cached block to the heap. Gives how many there were. */
size_t tagheap_cache_flush(tagheap_cache_t *cache);

/* Each is as the heap's call of that name. realloc may move a small block that had room where it was. */
void *tagheap_cache_malloc(tagheap_cache_t *cache, size_t size);
void *tagheap_cache_calloc(tagheap_cache_t *cache, size_t count, size_t size);
void *tagheap_cache_aligned_alloc(tagheap_cache_t *cache, size_t alignment, size_t size);
void *tagheap_cache_realloc(tagheap_cache_t *cache, void *block, size_t size);
tagheap_status tagheap_cache_free(tagheap_cache_t *cache, void *block);
size_t tagheap_cache_usable_size(const tagheap_cache_t *cache, const void *block);

/* TAGHEAP_CORRUPT unless each stack holds distinct live blocks of its size. Check the heap first. */
tagheap_status tagheap_cache_check(const tagheap_cache_t *cache);

/* AddressSanitizer and Valgrind do not see the blocks of a heap that has a cache. */
#ifdef TAGHEAP_WATCH_H
static inline tagheap_cache_t *tagheap_unwatched_cache(tagheap_t *heap, size_t stack_bytes) {
  tagheap_unwatch(heap);
  return tagheap_cache_create(heap, stack_bytes);
}
#define tagheap_cache_create tagheap_unwatched_cache
#endif

#ifdef __cplusplus
}
#endif

#endif
