/* An allocator under test. Define the first three functions, and as many of the rest as apply: each one that
 * is present lets tagheap-audit try more rules. */
#ifndef TAGHEAP_SUBJECT_H
#define TAGHEAP_SUBJECT_H

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif
#ifdef __GNUC__
#pragma GCC visibility push(default)
#endif

/* --- Required --- */

/* Starts an empty heap and gives its handle, or NULL to refuse the region. It is called many times in one
 * process, and the heap before is never used again. The globals of source files are put back before each
 * call. A library, and source that takes memory from the system, reset their own here. */
void *subject_create(void *memory, size_t size);
void *subject_malloc(void *heap, size_t size);
void subject_free(void *heap, void *block); /* or subject_free_sized; an arena has SUBJECT_NEVER_FREES */

/* --- More calls --- */

void *subject_realloc(void *heap, void *block, size_t size);
void *subject_calloc(void *heap, size_t count, size_t size);
void *subject_aligned_alloc(void *heap, size_t alignment, size_t size);
void *subject_aligned_realloc(void *heap, void *block, size_t alignment, size_t size);
int subject_resize(void *heap, void *block, size_t size); /* never moves; nonzero where it succeeded */
int subject_try_free(void *heap, void *block);            /* free; nonzero where the pointer was accepted */
int subject_grow(void *heap, void *end);                  /* the region now ends at `end`; zero refuses */
int subject_shrink(void *heap, void *end);                /* likewise, and it gives up what lies beyond */
int subject_add_region(void *heap, void *memory, size_t size); /* at a higher address; zero refuses */
void subject_reset(void *heap);                                /* frees every block and forgets the peak */
void subject_destroy(void *heap);                              /* blocks may still be live */

/* For an allocator that must be told what a block was asked for with. The alignment of a block from malloc or
 * calloc is subject_alignment(). Neither is given NULL, nor is realloc given a size of zero. Its block keeps
 * the alignment. */
void subject_free_sized(void *heap, void *block, size_t size, size_t alignment);
void *subject_realloc_sized(void *heap, void *block, size_t old_size, size_t alignment, size_t size);

/* --- Looking inside --- */

size_t subject_usable_size(void *heap, void *block);

/* Exact: every malloc up to it succeeds now, and the next size up fails. */
size_t subject_largest_request(void *heap);

/* The allocator's own checker: NULL where the heap is sound, else what is wrong. */
const char *subject_check(void *heap, void *memory, size_t size);

/* Shows every block, live or free, in address order, with its usable size. */
typedef void subject_visitor(void *context, void *block, size_t size, int live);
void subject_walk(void *heap, subject_visitor *visit, void *context);

/* `used` and `free` are the sums, over the live and the free blocks, of usable size plus `overhead`. `peak`
 * may count both blocks of a realloc that moves. */
typedef struct subject_counters {
  size_t used;
  size_t free;
  size_t peak;
  size_t blocks;
  size_t overhead;
} subject_counters;
void subject_stats(void *heap, subject_counters *counters);
void subject_reset_peak(void *heap);

/* Counters in bytes, with or without the blocks' overhead. The last is the lowest that the second has been.
 */
size_t subject_used_bytes(void *heap);
size_t subject_free_bytes(void *heap);
size_t subject_least_free_bytes(void *heap);

/* Calls whatever else only looks at the heap. It must do no harm. */
void subject_query(void *heap);

/* --- Promises --- */

size_t subject_alignment(void); /* absent: alignof(max_align_t); with --bits 32 that is Arm's, 8 */

/* The slack before NULL: a gap of this many bytes between two live blocks always serves `size`. A gap starts
 * at a block's usable end, or, without subject_usable_size, this many bytes after its start. Absent: 4 *
 * (size + alignment + 64), so that only a plainly unjustified NULL is a finding. */
size_t subject_room_for(size_t size);

/* The smallest region size that is too large. Sizes around it are tried, on address space that is never
 * touched. */
size_t subject_region_limit(void);

/* No smaller region is tried. */
size_t subject_least_region(void);

/* Any of the flags below. Absent: none. */
unsigned subject_promises(void);

enum {
  SUBJECT_MERGES = 1 << 0,          /* its walk never shows two free blocks side by side */
  SUBJECT_NEVER_MERGES = 1 << 1,    /* by design, so freed blocks are owed back only one by one */
  SUBJECT_IGNORES_STRAYS = 1 << 2,  /* a bad or double free does nothing, and such a realloc gives NULL */
  SUBJECT_REUSES_FREED = 1 << 3,    /* a size just freed can be allocated again */
  SUBJECT_FAILS_CLEANLY = 1 << 4,   /* a call that fails changes no byte of the region */
  SUBJECT_STRICT_REQUESTS = 1 << 5, /* NULL for zero bytes and bad alignments; no region shrinks */
  SUBJECT_USES_NEIGHBOURS =
      1 << 6, /* realloc stays put where it can, and fails only if both neighbours fall short */
  SUBJECT_CHECK_IS_TOTAL =
      1 << 7,                  /* its checker takes any bytes, and a heap that it accepts is safe to use */
  SUBJECT_OWN_MEMORY = 1 << 8, /* it ignores the region and gets memory elsewhere */
  SUBJECT_ALIGNS_BY_SIZE = 1 << 9, /* as C23 allows, a block smaller than the alignment may be less aligned */
  /* try whether it merges, and takes odd regions and free(NULL); ask no more */
  SUBJECT_UNDESCRIBED = 1 << 10,
  /* after a write past a block's usable size, subject_try_free and realloc refuse it, and so does its checker
   */
  SUBJECT_REPORTS_OVERRUNS = 1 << 11,
  SUBJECT_NEVER_FREES = 1 << 12,            /* by design, its free gives nothing back, or it has none */
  SUBJECT_ONE_SIZE = 1 << 13,               /* a pool: every block has the size of --max-request */
  SUBJECT_LARGEST_IS_LOWER_BOUND = 1 << 14, /* a request somewhat over its largest may succeed too */
  SUBJECT_REALLOC_DROPS_ALIGNMENT = 1 << 15 /* subject_realloc_sized gives a block as malloc would */
};

#ifdef __GNUC__
#pragma GCC visibility pop
#endif
#ifdef __cplusplus
}
#endif

#endif
