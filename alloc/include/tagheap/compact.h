/* The compact heap: the calls of <tagheap/tagheap.h>, with the same promises, for a region of up to 128 KiB.
 *
 * Its words have 16 bits, so all its measures are halved. Blocks are aligned to 8 bytes and cost 2 bytes
 * each. A region holds from 64 bytes to 128 KiB after its first 8-byte boundary, and a byte copy of it is the
 * same heap at any address with the same remainder modulo 8. */
#ifndef TAGHEAP_COMPACT_H
#define TAGHEAP_COMPACT_H

#include <tagheap/tagheap.h>

#define TAGHEAP_COMPACT_ALIGNMENT 8
#define TAGHEAP_COMPACT_LARGEST_REGION 131072L

#ifdef __cplusplus
extern "C" {
#endif

typedef struct tagheap_compact_heap tagheap_compact_t;

/* --- The region --- */

tagheap_compact_t *tagheap_compact_init(void *memory, size_t size);
tagheap_compact_t *tagheap_compact_attach(void *memory, size_t size);
TAGHEAP_UNREAD_ int tagheap_compact_takes_region(const void *memory, size_t size);
size_t tagheap_compact_region_for(size_t size, size_t alignment);
void tagheap_compact_reset(tagheap_compact_t *heap);
tagheap_status tagheap_compact_grow(tagheap_compact_t *heap, void *end);

/* --- Blocks --- */

void *tagheap_compact_malloc(tagheap_compact_t *heap, size_t size);
void *tagheap_compact_calloc(tagheap_compact_t *heap, size_t count, size_t size);
void *tagheap_compact_aligned_alloc(tagheap_compact_t *heap, size_t alignment, size_t size);
void *tagheap_compact_realloc(tagheap_compact_t *heap, void *block, size_t size);
void *tagheap_compact_aligned_realloc(tagheap_compact_t *heap, void *block, size_t alignment, size_t size);
tagheap_status tagheap_compact_resize(tagheap_compact_t *heap, void *block, size_t size);
tagheap_status tagheap_compact_free(tagheap_compact_t *heap, void *block);
size_t tagheap_compact_usable_size(const tagheap_compact_t *heap, const void *block);

/* --- Looking inside --- */

size_t tagheap_compact_largest_request(const tagheap_compact_t *heap);
tagheap_stats tagheap_compact_get_stats(const tagheap_compact_t *heap);
void tagheap_compact_reset_peak(tagheap_compact_t *heap);
tagheap_status tagheap_compact_walk(const tagheap_compact_t *heap, tagheap_visitor *visit, void *context);
tagheap_status tagheap_compact_check(const void *memory, size_t size, tagheap_fault *fault);

#ifdef __cplusplus
}
#endif

#endif
