/* Tells AddressSanitizer or Valgrind which bytes of a region the program may touch. <tagheap/tagheap.h>
 * includes this in a file that is built with -fsanitize=address or -DTAGHEAP_VALGRIND, and its calls then
 * lead here. */
#ifndef TAGHEAP_WATCH_H
#define TAGHEAP_WATCH_H

#include <tagheap/tagheap.h>

/* Each tool's header defines the same few functions, whose names end in an underscore. */
#ifdef TAGHEAP_VALGRIND
#include <tagheap/watch_valgrind.h>
#else
#include <tagheap/watch_asan.h>
#endif

#ifdef __cplusplus
extern "C" {
#endif

/* --- The region. From the first tag to the end tag, all is closed but the bytes that were asked for. --- */

enum { TAGHEAP_FIRST_TAG_ = 92, TAGHEAP_TAG_ = 4 };

#define TAGHEAP_QUIETLY_(statement) \
  do {                              \
    tagheap_enter_();               \
    statement;                      \
    tagheap_leave_();               \
  } while (0)

static inline size_t tagheap_span_(const tagheap_t *heap) {
  return tagheap_get_stats(heap).capacity + TAGHEAP_TAG_;
}

static inline int tagheap_is_watched_(const tagheap_t *heap) {
  return tagheap_has_tool_() && tagheap_is_closed_((const char *)heap + TAGHEAP_FIRST_TAG_);
}

static inline void tagheap_trust_live_(void *heap, void *block, size_t size, int live) {
  if (!live) return;
  tagheap_track_((tagheap_t *)heap, block, size);
  tagheap_trust_(block, size);
}

/* For memory in which a heap may have lain, and closed some bytes. */
static inline void tagheap_reclaim_(void *from, size_t size) {
  tagheap_untrack_heaps_(from, size);
  tagheap_trust_(from, size);
}

static inline void tagheap_unwatch(tagheap_t *heap) {
  tagheap_reclaim_(heap, TAGHEAP_FIRST_TAG_ + tagheap_span_(heap));
}

static inline void tagheap_watch(tagheap_t *heap) {
  if (!tagheap_has_tool_()) return;
  tagheap_untrack_heaps_(heap, TAGHEAP_FIRST_TAG_ + tagheap_span_(heap));
  tagheap_track_heap_(heap, TAGHEAP_FIRST_TAG_ + tagheap_span_(heap));
  tagheap_close_((char *)heap + TAGHEAP_FIRST_TAG_, tagheap_span_(heap));
  TAGHEAP_QUIETLY_(tagheap_walk(heap, tagheap_trust_live_, heap));
}

static inline tagheap_t *tagheap_close_all_(tagheap_t *heap) {
  if (tagheap_may_watch_(heap)) tagheap_watch(heap);
  return heap;
}

static inline tagheap_t *tagheap_watched_init(void *memory, size_t size) {
  if (tagheap_takes_region(memory, size)) tagheap_reclaim_(memory, size);
  return tagheap_close_all_(tagheap_init(memory, size));
}

static inline tagheap_t *tagheap_watched_init_zeroed(void *memory, size_t size) {
  if (tagheap_takes_region(memory, size)) tagheap_reclaim_(memory, size);
  return tagheap_close_all_(tagheap_init_zeroed(memory, size));
}

static inline tagheap_t *tagheap_watched_attach(void *memory, size_t size) {
  tagheap_t *heap;
  TAGHEAP_QUIETLY_(heap = tagheap_close_all_(tagheap_attach(memory, size)));
  return heap;
}

static inline void tagheap_watched_reset(tagheap_t *heap) {
  const int watched = tagheap_is_watched_(heap);
  TAGHEAP_QUIETLY_(tagheap_reset(heap));
  if (watched) tagheap_watch(heap);
}

static inline tagheap_status tagheap_watched_grow(tagheap_t *heap, void *end) {
  const size_t before = tagheap_span_(heap);
  const size_t tables = TAGHEAP_FIRST_TAG_ + before;
  const size_t length = (size_t)end - (size_t)heap;
  tagheap_status status;
  if (tagheap_takes_region(heap, length) && length > tables)
    tagheap_reclaim_((char *)heap + tables, length - tables);
  TAGHEAP_QUIETLY_(status = tagheap_grow(heap, end));
  if (!tagheap_is_watched_(heap)) return status;
  tagheap_close_((char *)heap + tables, tagheap_span_(heap) - before);
  tagheap_retrack_heap_(heap, TAGHEAP_FIRST_TAG_ + tagheap_span_(heap));
  return status;
}

/* --- Blocks --- */

static inline size_t tagheap_usable_(const tagheap_t *heap, const void *block) {
  size_t size;
  TAGHEAP_QUIETLY_(size = tagheap_usable_size(heap, block));
  return size;
}

/* How much of a block is open. */
static inline size_t tagheap_asked_(const void *block, size_t usable) {
  while (usable != 0 && tagheap_is_closed_((const char *)block + usable - 1)) --usable;
  return usable;
}

static inline void tagheap_refit_(void *block, size_t before, size_t size) {
  if (size > before) tagheap_open_((char *)block + before, size - before);
  if (size < before) tagheap_close_((char *)block + size, before - size);
}

static inline void tagheap_resized_(const tagheap_t *heap, void *block, size_t before, size_t size) {
  tagheap_refit_(block, before, size);
  if (size != before) tagheap_retrack_(heap, block, size);
}

/* Having been told the usable size, the caller may use it. */
static inline size_t tagheap_watched_usable_size(const tagheap_t *heap, const void *block) {
  const size_t usable = tagheap_usable_(heap, block);
  if (tagheap_is_watched_(heap)) tagheap_resized_(heap, (void *)block, tagheap_asked_(block, usable), usable);
  return usable;
}

static inline void *tagheap_watched_aligned_alloc(tagheap_t *heap, size_t alignment, size_t size) {
  void *block;
  TAGHEAP_QUIETLY_(block = alignment == TAGHEAP_ALIGNMENT ? tagheap_malloc(heap, size)
                                                          : tagheap_aligned_alloc(heap, alignment, size));
  if (!block) return 0;
  tagheap_track_(heap, block, size);
  tagheap_open_(block, size);
  return block;
}

static inline void *tagheap_watched_malloc(tagheap_t *heap, size_t size) {
  return tagheap_watched_aligned_alloc(heap, TAGHEAP_ALIGNMENT, size);
}

static inline void *tagheap_watched_calloc(tagheap_t *heap, size_t count, size_t size) {
  void *block = size != 0 && count <= (size_t)-1 / size ? tagheap_watched_malloc(heap, count * size) : 0;
  return block ? __builtin_memset(block, 0, count * size) : 0;
}

static inline tagheap_status tagheap_watched_free(tagheap_t *heap, void *block) {
  const size_t usable = tagheap_is_watched_(heap) ? tagheap_usable_(heap, block) : 0;
  tagheap_status status;
  if (usable != 0) tagheap_untrack_(heap, block), tagheap_close_(block, usable);
  TAGHEAP_QUIETLY_(status = tagheap_free(heap, block));
  return status;
}

static inline tagheap_status tagheap_watched_resize(tagheap_t *heap, void *block, size_t size) {
  const size_t before =
      tagheap_is_watched_(heap) ? tagheap_asked_(block, tagheap_usable_(heap, block)) : size;
  tagheap_status status;
  TAGHEAP_QUIETLY_(status = tagheap_resize(heap, block, size));
  if (status == TAGHEAP_OK) tagheap_resized_(heap, block, before, size);
  return status;
}

typedef struct tagheap_run_ {
  char *block, *from, *to;
} tagheap_run_;

static inline void tagheap_take_neighbours_(void *context, void *block, size_t size, int live) {
  tagheap_run_ *run = (tagheap_run_ *)context;
  if (!live && (char *)block + size + TAGHEAP_TAG_ == run->block) run->from = (char *)block;
  if (!live && (char *)block == run->to + TAGHEAP_TAG_) run->to = (char *)block + size;
}

/* The heap's own copy needs its whole way open. This is realloc's last resort, so a walk is affordable. */
static inline void *tagheap_watched_slide_(tagheap_t *heap, char *block, size_t alignment, size_t size) {
  const size_t usable = tagheap_usable_(heap, block);
  const size_t before = tagheap_asked_(block, usable);
  tagheap_run_ run;
  char *moved;
  run.block = run.from = block;
  run.to = block + usable;
  TAGHEAP_QUIETLY_(tagheap_walk(heap, tagheap_take_neighbours_, &run));
  tagheap_trust_(run.from, (size_t)(run.to - run.from));
  TAGHEAP_QUIETLY_(moved = (char *)tagheap_aligned_realloc(heap, block, alignment, size));
  if (moved) tagheap_untrack_(heap, block), tagheap_track_(heap, moved, size);
  tagheap_close_(run.from, (size_t)(run.to - run.from));
  tagheap_trust_(moved ? moved : block, moved ? size : before);
  return moved;
}

static inline void *tagheap_watched_aligned_realloc(tagheap_t *heap, void *block, size_t alignment,
                                                    size_t size) {
  size_t before;
  void *moved;
  if (!tagheap_is_watched_(heap)) return tagheap_aligned_realloc(heap, block, alignment, size);
  if (!block) return tagheap_watched_aligned_alloc(heap, alignment, size);
  before = tagheap_usable_(heap, block);
  if (before == 0 || alignment == 0 || (alignment & (alignment - 1)) != 0) return 0;
  if (size == 0) return tagheap_watched_free(heap, block), (void *)0;
  if ((size_t)block % alignment == 0 && tagheap_watched_resize(heap, block, size) == TAGHEAP_OK) return block;
  moved = tagheap_watched_aligned_alloc(heap, alignment, size);
  if (!moved) return tagheap_watched_slide_(heap, (char *)block, alignment, size);
  before = tagheap_asked_(block, before);
  __builtin_memcpy(moved, block, before < size ? before : size);
  tagheap_watched_free(heap, block);
  return moved;
}

static inline void *tagheap_watched_realloc(tagheap_t *heap, void *block, size_t size) {
  return tagheap_watched_aligned_realloc(heap, block, TAGHEAP_ALIGNMENT, size);
}

/* --- Calls that only read the tags --- */

static inline size_t tagheap_watched_largest_request(const tagheap_t *heap) {
  size_t size;
  TAGHEAP_QUIETLY_(size = tagheap_largest_request(heap));
  return size;
}

typedef struct tagheap_visit_ {
  tagheap_visitor *visit;
  void *context;
} tagheap_visit_;

/* The visitor is told a live block's usable size, so all of that is open for the length of its call. */
static inline void tagheap_show_block_(void *context, void *block, size_t size, int live) {
  const tagheap_visit_ *callers = (const tagheap_visit_ *)context;
  const size_t asked = live && tagheap_has_tool_() ? tagheap_asked_(block, size) : size;
  tagheap_refit_(block, asked, size);
  tagheap_leave_();
  callers->visit(callers->context, block, size, live);
  tagheap_enter_();
  tagheap_refit_(block, size, asked);
}

static inline tagheap_status tagheap_watched_walk(const tagheap_t *heap, tagheap_visitor *visit,
                                                  void *context) {
  tagheap_visit_ callers = {visit, context};
  tagheap_status status;
  TAGHEAP_QUIETLY_(status = tagheap_walk(heap, tagheap_show_block_, &callers));
  return status;
}

static inline void tagheap_watched_dump(const tagheap_t *heap, tagheap_writer *write, void *context) {
  TAGHEAP_QUIETLY_(tagheap_dump(heap, write, context));
}

static inline tagheap_status tagheap_watched_check(const void *memory, size_t size, tagheap_fault *fault) {
  tagheap_status status;
  TAGHEAP_QUIETLY_(status = tagheap_check(memory, size, fault));
  return status;
}

#define tagheap_init tagheap_watched_init
#define tagheap_init_zeroed tagheap_watched_init_zeroed
#define tagheap_attach tagheap_watched_attach
#define tagheap_reset tagheap_watched_reset
#define tagheap_grow tagheap_watched_grow
#define tagheap_malloc tagheap_watched_malloc
#define tagheap_calloc tagheap_watched_calloc
#define tagheap_aligned_alloc tagheap_watched_aligned_alloc
#define tagheap_realloc tagheap_watched_realloc
#define tagheap_aligned_realloc tagheap_watched_aligned_realloc
#define tagheap_resize tagheap_watched_resize
#define tagheap_free tagheap_watched_free
#define tagheap_usable_size tagheap_watched_usable_size
#define tagheap_largest_request tagheap_watched_largest_request
#define tagheap_walk tagheap_watched_walk
#define tagheap_dump tagheap_watched_dump
#define tagheap_check tagheap_watched_check

#ifdef __cplusplus
}
#endif

#endif
