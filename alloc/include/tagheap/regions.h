/* Several separate regions behind one handle, with an optional lock. Each call is as the heap's call of that
 * name, and takes time in proportion to the number of regions. A block never spans two. */
#ifndef TAGHEAP_REGIONS_H
#define TAGHEAP_REGIONS_H

#include <tagheap/compact.h>
#include <tagheap/guarded.h>
#include <tagheap/tagheap.h>

/* The kind of heap in every region, and so in the default heap. It is set where the library is built. */
#define TAGHEAP_PLAIN 1
#define TAGHEAP_GUARDED 2
#define TAGHEAP_COMPACT 3

#ifdef __cplusplus
extern "C" {
#endif

/* The library has only one of these. A file that names a kind can use TAGHEAP_REQUIRE_KIND(), and then fails
 * to link with a library of another. */
extern const char tagheap_built_with_TAGHEAP_PLAIN;
extern const char tagheap_built_with_TAGHEAP_GUARDED;
extern const char tagheap_built_with_TAGHEAP_COMPACT;
#ifndef TAGHEAP_DEFAULT_HEAP
#define TAGHEAP_DEFAULT_HEAP TAGHEAP_PLAIN
#define TAGHEAP_REQUIRE_KIND() ((void)0)
#else
#define TAGHEAP_REQUIRE_KIND() ((void)*(const volatile char *)&TAGHEAP_KIND_MARK_)
#endif
#if TAGHEAP_DEFAULT_HEAP == TAGHEAP_PLAIN
#define TAGHEAP_KIND_MARK_ tagheap_built_with_TAGHEAP_PLAIN
#elif TAGHEAP_DEFAULT_HEAP == TAGHEAP_GUARDED
#define TAGHEAP_KIND_MARK_ tagheap_built_with_TAGHEAP_GUARDED
#elif TAGHEAP_DEFAULT_HEAP == TAGHEAP_COMPACT
#define TAGHEAP_KIND_MARK_ tagheap_built_with_TAGHEAP_COMPACT
#else
#error "TAGHEAP_DEFAULT_HEAP must be TAGHEAP_PLAIN, TAGHEAP_COMPACT or TAGHEAP_GUARDED"
#endif

/* All zero is a handle with no region and no lock. Set the last three before sharing it: they are then called
 * in pairs, and never nested. They can as well mask interrupts: calloc clears, realloc copies and a new
 * region is prepared while the lock is free. Only these take longer under it than a malloc: the check, the
 * walk, and extending a region, which moves its tables. */
typedef struct tagheap_regions {
  struct tagheap_region *first;
  void (*lock)(void *context);
  void (*unlock)(void *context);
  void *context;
} tagheap_regions;

/* With `is_zero`, the caller vouches that every byte is zero. Then pages that are not needed stay untouched,
 * and calloc does not clear what has never been handed out. Memory that starts where a region ends extends
 * that region. Gives TAGHEAP_BAD_REGION where it overlaps one, or is too small or too large. Compact heaps
 * take longer memory in pieces of 128 KiB. */
tagheap_status tagheap_regions_add(tagheap_regions *regions, void *memory, size_t size, int is_zero);

/* The same, but the memory stays a region of its own, whatever it touches now or later. No block then spans
 * the edge between two banks of RAM. */
tagheap_status tagheap_regions_add_apart(tagheap_regions *regions, void *memory, size_t size, int is_zero);

/* Forgets every region and its blocks. Under AddressSanitizer, call it before their memory is put to another
 * use. */
void tagheap_regions_clear(tagheap_regions *regions);

/* What a region takes beyond tagheap_region_for(). */
#define TAGHEAP_REGION_OVERHEAD 64

void *tagheap_regions_malloc(tagheap_regions *regions, size_t size);
void *tagheap_regions_calloc(tagheap_regions *regions, size_t count, size_t size);
void *tagheap_regions_aligned_alloc(tagheap_regions *regions, size_t alignment, size_t size);
void *tagheap_regions_realloc(tagheap_regions *regions, void *block, size_t size); /* may change region */
tagheap_status tagheap_regions_free(tagheap_regions *regions, void *block);
size_t tagheap_regions_usable_size(const tagheap_regions *regions, const void *block);

/* Only from the memory that was added around the address `bank`, such as RAM that DMA can reach; NULL where
 * none was. An `alignment` of 1 asks for no more than malloc's. A later realloc may still move the block to
 * another region. */
void *tagheap_regions_alloc_in(tagheap_regions *regions, const void *bank, size_t alignment, size_t size);

/* The largest of any one region. */
size_t tagheap_regions_largest_request(const tagheap_regions *regions);

/* Each region in turn. The visitor runs under the lock. */
tagheap_status tagheap_regions_walk(const tagheap_regions *regions, tagheap_visitor *visit, void *context);

/* Sums over the regions; `peak` is the sum of their separate peaks. */
tagheap_stats tagheap_regions_get_stats(const tagheap_regions *regions);

/* The first fault, with its offset from that region's `memory`. */
tagheap_status tagheap_regions_check(const tagheap_regions *regions, tagheap_fault *fault);

/* --- Only in a library that is built with TAGHEAP_GUARDED ---
 * The records of this many regions then lie in static storage, which all handles share: add regions from one
 * thread at a time. Each further region keeps its record in its own first bytes, at most 192 of them. A
 * realloc that slides a block into its free neighbours holds the lock for the copy. */
#ifndef TAGHEAP_MOST_GUARDED_REGIONS
#define TAGHEAP_MOST_GUARDED_REGIONS 8
#endif

/* For the regions that are added from now on. The handler runs under the lock. */
typedef struct tagheap_guarding {
  uint32_t secret;
  uint32_t options;
  tagheap_damage_handler *handler;
  void *context;
} tagheap_guarding;
void tagheap_regions_guard(tagheap_guarding guarding);

/* The next `bytes` of each region. */
tagheap_status tagheap_regions_patrol(tagheap_regions *regions, size_t bytes);

#ifdef __cplusplus
}
#endif

#endif
