/* tagheap: malloc, calloc, realloc and free over one block of memory, in constant time.
 *
 * Blocks are aligned to 16 bytes and cost 4 bytes each. A heap has no lock: use it from one thread at a time.
 * Every call takes constant time unless its comment says otherwise. */
#ifndef TAGHEAP_TAGHEAP_H
#define TAGHEAP_TAGHEAP_H

#include <stddef.h>

#define TAGHEAP_VERSION "1.0.0"
#define TAGHEAP_ALIGNMENT 16

#if defined(__GNUC__) && __GNUC__ >= 11 && !defined(__clang__)
#define TAGHEAP_UNREAD_ __attribute__((access(none, 1))) /* or gcc warns that a region is not initialised */
#else
#define TAGHEAP_UNREAD_
#endif

#ifdef __cplusplus
extern "C" {
#endif

typedef struct tagheap_heap tagheap_t;

typedef enum tagheap_status {
  TAGHEAP_OK = 0,
  TAGHEAP_BAD_POINTER = 1, /* misuse: the pointer is not a live block of this heap */
  TAGHEAP_BAD_REGION = 2,  /* misuse: the region would shrink, or pass the limit */
  TAGHEAP_BAD_SIZE = 3,    /* the block cannot have that size where it is */
  TAGHEAP_CORRUPT = 4,     /* the region's bytes break one of the heap's rules */
  TAGHEAP_NO_MEMORY = 5    /* from the layers: there is not enough memory to be had */
} tagheap_status;

/* What every sound heap obeys. tagheap_rule_text() states each rule. */
typedef enum tagheap_rule {
  TAGHEAP_RULE_NONE = 0,
  TAGHEAP_RULE_REGION,
  TAGHEAP_RULE_MAGIC,
  TAGHEAP_RULE_VERSION,
  TAGHEAP_RULE_EXTENT,
  TAGHEAP_RULE_TILING,
  TAGHEAP_RULE_END_TAG,
  TAGHEAP_RULE_LEFT_FLAG,
  TAGHEAP_RULE_FOOTER,
  TAGHEAP_RULE_MERGED,
  TAGHEAP_RULE_START_BITMAP,
  TAGHEAP_RULE_SPARE,
  TAGHEAP_RULE_LIST_MEMBER,
  TAGHEAP_RULE_LIST_CLASS,
  TAGHEAP_RULE_BACK_LINK,
  TAGHEAP_RULE_NO_CYCLE,
  TAGHEAP_RULE_LISTED,
  TAGHEAP_RULE_CLASS_BITMAP,
  TAGHEAP_RULE_ROW_BITMAP,
  TAGHEAP_RULE_USED_COUNT,
  TAGHEAP_RULE_BLOCK_COUNT,
  TAGHEAP_RULE_PEAK,
  TAGHEAP_RULE_OPTIONS, /* the last three are the guarded heap's */
  TAGHEAP_RULE_GUARD,
  TAGHEAP_RULE_FILL
} tagheap_rule;

typedef struct tagheap_fault {
  tagheap_rule rule;
  size_t offset; /* of the offending word, in bytes from `memory` */
} tagheap_fault;

/* Sizes are in bytes and include each block's tag, so that used + free == capacity. */
typedef struct tagheap_stats {
  size_t capacity;
  size_t used;
  size_t free;
  size_t peak;   /* the most that `used` has been between calls */
  size_t blocks; /* live blocks */
} tagheap_stats;

/* --- The region --- */

/* Makes an empty heap in a region of any contents, at any address but NULL. Gives NULL, having written
 * nothing, unless the region holds from 128 bytes to under 16 GiB after its first 16-byte boundary. Clears
 * 0.8% of the region. */
tagheap_t *tagheap_init(void *memory, size_t size);

/* The same for a region that is all zero, in constant time. Only the pages at its two ends are touched. */
tagheap_t *tagheap_init_zeroed(void *memory, size_t size);

/* Whether tagheap_init() would take the region. Touches none of it. */
TAGHEAP_UNREAD_ int tagheap_takes_region(const void *memory, size_t size);

/* A region of this many bytes, at any address, serves one request of `size` bytes with `alignment`. Zero
 * where none can. For several blocks, pass an `alignment` of 16 and, as `size`, the sum over the blocks of
 * size + alignment + 4, counting an alignment under 16 as 16. That holds until one is freed and leaves a
 * hole. */
size_t tagheap_region_for(size_t size, size_t alignment);

/* Gives the heap that a region already holds, or NULL where tagheap_check() refuses it. A byte copy of a
 * region, at any address with the same remainder modulo 16, is the same heap. Linear time. */
tagheap_t *tagheap_attach(void *memory, size_t size);

/* Frees every block and forgets the peak. Costs what tagheap_init() costs. */
void tagheap_reset(tagheap_t *heap);

/* Extends the region so that `end` is its first byte past the end; tagheap_check() then takes the new size.
 * No block moves. Gives TAGHEAP_BAD_REGION, changing nothing, where the heap would shrink or pass the limit.
 * Moves the tables, which are 0.8% of the region. */
tagheap_status tagheap_grow(tagheap_t *heap, void *end);

/* --- Blocks ---
 * A request gives NULL, and changes nothing, where it is for zero bytes, overflows or does not fit. It fits
 * wherever a free block is a sixteenth larger than it needs, and a size just freed always fits.
 * A pointer that is not a live block of this heap is refused, whatever the payloads hold, and changes
 * nothing. */

void *tagheap_malloc(tagheap_t *heap, size_t size);

/* As malloc, and zeroes the block. */
void *tagheap_calloc(tagheap_t *heap, size_t count, size_t size);

/* Gives NULL unless `alignment` is a power of two. Needs up to `alignment - 16` bytes more while it looks. */
void *tagheap_aligned_alloc(tagheap_t *heap, size_t alignment, size_t size);

/* Resizes in place where it can, else moves the block to a free one, else slides it into its free neighbours.
 * A NULL `block` allocates; a `size` of zero frees and gives NULL. On failure the block is as it was.
 * Constant time, besides the copy. */
void *tagheap_realloc(tagheap_t *heap, void *block, size_t size);

/* As realloc, and the result has `alignment`. An alignment that is no power of two changes nothing. */
void *tagheap_aligned_realloc(tagheap_t *heap, void *block, size_t alignment, size_t size);

/* Resizes without ever moving or freeing. Gives TAGHEAP_BAD_SIZE for zero or where there is no room. */
tagheap_status tagheap_resize(tagheap_t *heap, void *block, size_t size);

/* NULL is TAGHEAP_OK. A double free, like any other bad pointer, is TAGHEAP_BAD_POINTER. */
tagheap_status tagheap_free(tagheap_t *heap, void *block);

/* The bytes that the caller may use: at least those asked for. Zero for a bad pointer. */
size_t tagheap_usable_size(const tagheap_t *heap, const void *block);

/* --- Looking inside --- */

/* Every malloc of up to this many bytes succeeds now, and one of a byte more fails. */
size_t tagheap_largest_request(const tagheap_t *heap);

tagheap_stats tagheap_get_stats(const tagheap_t *heap);

/* Lowers the peak to what is in use now. */
void tagheap_reset_peak(tagheap_t *heap);

/* Shows every block, live or free, in address order; `size` is its usable size. The visitor must not call
 * anything that changes the heap. Stops with TAGHEAP_CORRUPT at a tag that leads outside. Linear time. */
typedef void tagheap_visitor(void *context, void *block, size_t size, int live);
tagheap_status tagheap_walk(const tagheap_t *heap, tagheap_visitor *visit, void *context);

/* Describes the blocks and the free lists, a line at a time, each ending in a newline. Of a damaged heap it
 * gives the blocks that can be reached and the broken rule. Linear time. */
typedef void tagheap_writer(void *context, const char *line);
void tagheap_dump(const tagheap_t *heap, tagheap_writer *write, void *context);

/* Checks every rule, given what tagheap_init() took; `fault` may be NULL. Whatever bytes the region holds, it
 * only reads, stays inside and ends in linear time. A heap that it accepts is safe to go on using. */
tagheap_status tagheap_check(const void *memory, size_t size, tagheap_fault *fault);

const char *tagheap_rule_name(tagheap_rule rule); /* such as "back-link" */
const char *tagheap_rule_text(tagheap_rule rule); /* the rule as a sentence */
const char *tagheap_status_text(tagheap_status status);

#ifdef __cplusplus
}
#endif

/* --- AddressSanitizer and Valgrind ---
 * In a file built with -fsanitize=address or -DTAGHEAP_VALGRIND, the calls above tell the tool which bytes
 * are in use, unless TAGHEAP_NO_WATCH is defined. Build all the files that use one heap alike.
 *
 * tagheap_unwatch(heap) opens the whole region again. Call it before copying the region or using it for
 * something else. tagheap_watch(heap) resumes. Under AddressSanitizer a region on the stack may be watched
 * only after that call, and must then be opened before its function returns. In other builds both do nothing.
 */
#if defined(__SANITIZE_ADDRESS__)
#define TAGHEAP_HAS_ASAN_
#elif defined(__has_feature)
#if __has_feature(address_sanitizer)
#define TAGHEAP_HAS_ASAN_
#endif
#endif

#if !defined(TAGHEAP_NO_WATCH) && \
    (defined(TAGHEAP_HAS_ASAN_) || defined(TAGHEAP_VALGRIND) || defined(TAGHEAP_WATCH_IF_LOADED))
#include <tagheap/watch.h>
#else
static inline void tagheap_watch(tagheap_t *heap) { (void)heap; }
static inline void tagheap_unwatch(tagheap_t *heap) { (void)heap; }
#endif

#endif
