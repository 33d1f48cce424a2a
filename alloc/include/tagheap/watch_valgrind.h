/* How <tagheap/watch.h> speaks to Valgrind's Memcheck. */
#ifndef TAGHEAP_WATCH_VALGRIND_H
#define TAGHEAP_WATCH_VALGRIND_H

#include <tagheap/tagheap.h>
#include <valgrind/memcheck.h>

#ifdef __cplusplus
extern "C" {
#endif

/* --- Which bytes may be touched --- */

static inline int tagheap_has_tool_(void) { return RUNNING_ON_VALGRIND != 0; }
static inline int tagheap_may_watch_(void *heap) { return heap != 0; }
static inline void tagheap_close_(void *from, size_t size) { (void)VALGRIND_MAKE_MEM_NOACCESS(from, size); }
static inline void tagheap_open_(void *from, size_t size) { (void)VALGRIND_MAKE_MEM_UNDEFINED(from, size); }
static inline void tagheap_trust_(void *from, size_t size) { (void)VALGRIND_MAKE_MEM_DEFINED(from, size); }
static inline void tagheap_enter_(void) { VALGRIND_DISABLE_ERROR_REPORTING; }
static inline void tagheap_leave_(void) { VALGRIND_ENABLE_ERROR_REPORTING; }

static inline int tagheap_is_closed_(const char *byte) {
  char bits;
  return VALGRIND_GET_VBITS(byte, &bits, 1) == 3;
}

/* --- Pools, for the leak check ---
 * Memcheck sorts a whole pool whenever one of its blocks is resized, so each 8 KiB of a heap is a pool. A
 * heap is tracked while its first pool exists. A pool's name is an odd address, which the program's own are
 * not. */

enum { TAGHEAP_POOL_BYTES_ = 8192, TAGHEAP_MOST_TRACKED_ = 1024 };

static inline size_t tagheap_pool_(const void *heap, const void *block) {
  return (size_t)heap + ((size_t)block - (size_t)heap) / TAGHEAP_POOL_BYTES_ * TAGHEAP_POOL_BYTES_ + 1;
}

static inline int tagheap_is_tracked_(const void *heap) {
  return VALGRIND_MEMPOOL_EXISTS(tagheap_pool_(heap, heap)) != 0;
}

/* --- Heaps ---
 * The leak check stops Valgrind if it meets blocks that overlap. So the whole program keeps one table of the
 * tracked heaps, and a heap inside one of them is not tracked. */

typedef struct tagheap_extent_ {
  size_t hidden_start; /* inverted, or the leak check would take it for a pointer */
  size_t length;       /* zero: unused */
  void *anchor;
} tagheap_extent_;

__attribute__((weak)) tagheap_extent_ tagheap_tracked_[TAGHEAP_MOST_TRACKED_];
__attribute__((weak)) int tagheap_tracked_is_busy_;

static inline tagheap_extent_ *tagheap_lock_table_(void) {
  while (__atomic_exchange_n(&tagheap_tracked_is_busy_, 1, __ATOMIC_ACQUIRE)) continue;
  return tagheap_tracked_;
}

static inline void tagheap_unlock_table_(void) {
  __atomic_store_n(&tagheap_tracked_is_busy_, 0, __ATOMIC_RELEASE);
}

/* Memcheck looks at no pool unless some block of malloc's is live too. So while a heap has blocks, an empty
 * one is declared here, and stays reachable. */
static inline void tagheap_set_anchor_(tagheap_extent_ *extent, int is_needed) {
  if (is_needed && !extent->anchor) VALGRIND_MALLOCLIKE_BLOCK(extent, 0, 0, 0);
  if (!is_needed && extent->anchor) VALGRIND_FREELIKE_BLOCK(extent, 0);
  extent->anchor = is_needed ? extent : 0;
}

static inline void tagheap_track_heap_(const tagheap_t *heap, size_t length) {
  tagheap_extent_ *each = tagheap_lock_table_(), *unused = 0;
  int is_inside = 0;
  for (; each != tagheap_tracked_ + TAGHEAP_MOST_TRACKED_; ++each) {
    if (each->length == 0 && !unused) unused = each;
    if ((size_t)heap - ~each->hidden_start < each->length) is_inside = 1;
  }
  if (unused && !is_inside) {
    unused->hidden_start = ~(size_t)heap;
    unused->length = length;
    tagheap_set_anchor_(unused, tagheap_get_stats(heap).blocks != 0);
    VALGRIND_CREATE_MEMPOOL(tagheap_pool_(heap, heap), 0, 0);
  }
  tagheap_unlock_table_();
}

/* The heap must be tracked. */
static inline tagheap_extent_ *tagheap_extent_of_(const tagheap_t *heap) {
  tagheap_extent_ *each = tagheap_lock_table_();
  while (each->length == 0 || ~each->hidden_start != (size_t)heap) ++each;
  tagheap_unlock_table_();
  return each;
}

static inline void tagheap_retrack_heap_(const tagheap_t *heap, size_t length) {
  if (tagheap_is_tracked_(heap)) tagheap_extent_of_(heap)->length = length;
}

/* Forgets every heap that starts in that memory, and opens all of it: the end of a pool closes its blocks. */
static inline void tagheap_untrack_heaps_(void *from, size_t length) {
  tagheap_extent_ *each;
  if (!tagheap_has_tool_()) return;
  for (each = tagheap_lock_table_(); each != tagheap_tracked_ + TAGHEAP_MOST_TRACKED_; ++each) {
    char *heap = (char *)~each->hidden_start;
    size_t offset;
    if (each->length == 0 || (size_t)heap - (size_t)from >= length) continue;
    for (offset = 0; offset < each->length; offset += TAGHEAP_POOL_BYTES_) {
      const size_t pool = tagheap_pool_(heap, heap + offset);
      if (VALGRIND_MEMPOOL_EXISTS(pool)) VALGRIND_DESTROY_MEMPOOL(pool);
    }
    tagheap_trust_(heap, each->length);
    tagheap_set_anchor_(each, 0);
    each->length = 0;
  }
  tagheap_unlock_table_();
}

/* --- Blocks. Each is live in its heap at the time of these calls. --- */

static inline void tagheap_track_(const tagheap_t *heap, void *block, size_t size) {
  const size_t pool = tagheap_pool_(heap, block);
  if (!tagheap_is_tracked_(heap)) return;
  if (tagheap_get_stats(heap).blocks == 1) tagheap_set_anchor_(tagheap_extent_of_(heap), 1);
  if (!VALGRIND_MEMPOOL_EXISTS(pool)) VALGRIND_CREATE_MEMPOOL(pool, 0, 0);
  VALGRIND_MEMPOOL_ALLOC(pool, block, size);
}

static inline void tagheap_retrack_(const tagheap_t *heap, void *block, size_t size) {
  if (tagheap_is_tracked_(heap)) VALGRIND_MEMPOOL_CHANGE(tagheap_pool_(heap, block), block, block, size);
}

static inline void tagheap_untrack_(const tagheap_t *heap, void *block) {
  if (!tagheap_is_tracked_(heap)) return;
  if (tagheap_get_stats(heap).blocks == 1) tagheap_set_anchor_(tagheap_extent_of_(heap), 0);
  VALGRIND_MEMPOOL_FREE(tagheap_pool_(heap, block), block);
}

#ifdef __cplusplus
}
#endif

#endif
