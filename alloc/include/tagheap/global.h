/* A default heap behind global calls: c_malloc, c_calloc, c_realloc, c_free and init_c_malloc. It needs
 * neither brk nor mmap. Zero bytes and exhaustion give NULL, and freeing an invalid pointer does nothing.
 *
 * The CMake option TAGHEAP_CALL_PREFIX replaces `c_` in every name here. */
#ifndef TAGHEAP_GLOBAL_H
#define TAGHEAP_GLOBAL_H

#include <tagheap/regions.h>

#ifndef TAGHEAP_CALL_PREFIX
#define TAGHEAP_CALL_PREFIX c_
#endif
#define TAGHEAP_PASTE(before, prefix, after) before##prefix##after
#define TAGHEAP_EXPAND(before, prefix, after) TAGHEAP_PASTE(before, prefix, after)
#define TAGHEAP_NAME(before, after) TAGHEAP_EXPAND(before, TAGHEAP_CALL_PREFIX, after)

#ifdef __cplusplus
extern "C" {
#endif

/* --- Where the memory comes from. Each init forgets the heap before it; until one, every request fails. ---
 */

/* init_c_malloc: an array of the caller's. */
tagheap_status TAGHEAP_NAME(init_, malloc)(void *memory, size_t size);

/* init_c_malloc_from_system: one call of the system's allocator. The next such init gives it back. */
tagheap_status TAGHEAP_NAME(init_, malloc_from_system)(size_t size);

/* init_c_malloc_from_port: `more` is asked whenever a request does not fit, and gives that many bytes or
 * NULL. They may lie anywhere, and are never given back. Pieces that follow each other, as sbrk's do, serve
 * all that one array of their size would. `more` is called without the lock, and must not use this heap. */
void TAGHEAP_NAME(init_, malloc_from_port)(void *(*more)(size_t size));

/* init_c_malloc_from_sized_port: the same, for a `more` that gives more than is asked, such as whole pages,
 * or less. It finds the request in `*size`, and leaves there what it gave. */
void TAGHEAP_NAME(init_, malloc_from_sized_port)(void *(*more)(size_t *size));

/* init_c_malloc_from_break: the same, but `more` is asked only for what a request lacks, or for 256
 * bytes. Use it where the heap grows toward a stack. */
void TAGHEAP_NAME(init_, malloc_from_break)(void *(*more)(size_t size));

/* c_malloc_has_source: whether it has been given memory or a `more` function. */
int TAGHEAP_NAME(, malloc_has_source)(void);

/* --- The calls --- */

void *TAGHEAP_NAME(, malloc)(size_t size);
void *TAGHEAP_NAME(, calloc)(size_t count, size_t size);
void *TAGHEAP_NAME(, realloc)(void *block, size_t size);
void *TAGHEAP_NAME(, aligned_alloc)(size_t alignment, size_t size); /* NULL unless it is a power of two */
void TAGHEAP_NAME(, free)(void *block);
size_t TAGHEAP_NAME(, usable_size)(const void *block); /* zero for a bad pointer */

/* set_c_malloc_handler: hears of TAGHEAP_BAD_POINTER, with the pointer, and TAGHEAP_NO_MEMORY, with the size.
 * On guarded heaps it also hears of TAGHEAP_CORRUPT, with the block most likely at fault. The call then fails
 * as it would have. NULL removes it. */
typedef void tagheap_handler(tagheap_status what, void *block, size_t size);
void TAGHEAP_NAME(set_, malloc_handler)(tagheap_handler *handler);
tagheap_handler *TAGHEAP_NAME(, malloc_handler)(void);

/* c_malloc_regions: the handle beneath, to set a lock, add a region, check it or read its statistics. */
tagheap_regions *TAGHEAP_NAME(, malloc_regions)(void);

#ifdef __cplusplus
}
#endif

#endif
