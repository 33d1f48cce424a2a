/* The guarded heap: the calls of <tagheap/tagheap.h>, which here report overruns and other damage.
 *
 * Four guard bytes follow the size that was asked for, and four more end the block. Whatever the
 * region holds, a call touches nothing outside it, gives no block outside it, and takes constant time unless
 * its comment says otherwise. Only the handle is trusted.
 *
 * A call that meets damage fails, and leaves the region as it is for you to inspect: it gives
 * TAGHEAP_CORRUPT, NULL or zero, fills in the handle's `damage`, and calls the handler. One case differs. An
 * aligned request, a realloc or a resize may meet it only when it gives back memory that it does not need.
 * It then reports the damage and succeeds, and that memory stays in use. */
#ifndef TAGHEAP_GUARDED_H
#define TAGHEAP_GUARDED_H

#include <stdint.h>
#include <tagheap/tagheap.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct tagheap_damage {
  tagheap_rule rule; /* TAGHEAP_RULE_NONE until there is damage */
  void *address;     /* of the word where it was found */
  void *block;       /* most likely at fault: it overran, or was written after its free. May be NULL. */
} tagheap_damage;

/* It runs at the end of the call, so it may use the heap, or never return. */
typedef void tagheap_damage_handler(void *context, const tagheap_damage *damage);

/* Keep it outside the region, where no overrun can reach. Calls that take it as const still report in it. */
typedef struct tagheap_guarded {
  tagheap_damage_handler *handler; /* yours to set, with its context, after init or attach */
  void *context;
  tagheap_damage damage; /* the latest */
  uint32_t laps;         /* how often the patrol has been over the whole region */
  uint32_t kept_[14];
  unsigned char *base_;
} tagheap_guarded_t;

/* An option: free memory is filled, and a write to it is reported when it is next handed out, checked or
 * patrolled. Then init and grow take time by the memory that they add, and the other calls by the block's
 * size. */
#define TAGHEAP_FILL_FREED 1U

/* --- The region. It needs 16 bytes more than a plain heap, and each request 4 more. --- */

/* Each gives `heap`, or NULL where it refuses the region or the options, or `heap` lies in the region. Guard
 * bytes depend on the secret, which is zero unless given. */
tagheap_guarded_t *tagheap_guarded_init(tagheap_guarded_t *heap, void *memory, size_t size);
tagheap_guarded_t *tagheap_guarded_init_with(tagheap_guarded_t *heap, void *memory, size_t size,
                                             uint32_t secret, uint32_t options);

/* The region remembers its secret and its options. Linear time. */
tagheap_guarded_t *tagheap_guarded_attach(tagheap_guarded_t *heap, void *memory, size_t size);

/* Makes the heap sound and empty, whatever the region holds. Costs what init costs. */
void tagheap_guarded_reset(tagheap_guarded_t *heap);
tagheap_status tagheap_guarded_grow(tagheap_guarded_t *heap, void *end);

/* --- Blocks. Each call that is given one checks its guard. --- */

void *tagheap_guarded_malloc(tagheap_guarded_t *heap, size_t size);
void *tagheap_guarded_calloc(tagheap_guarded_t *heap, size_t count, size_t size);
void *tagheap_guarded_aligned_alloc(tagheap_guarded_t *heap, size_t alignment, size_t size);
void *tagheap_guarded_realloc(tagheap_guarded_t *heap, void *block, size_t size);
void *tagheap_guarded_aligned_realloc(tagheap_guarded_t *heap, void *block, size_t alignment, size_t size);
tagheap_status tagheap_guarded_resize(tagheap_guarded_t *heap, void *block, size_t size);
tagheap_status tagheap_guarded_free(tagheap_guarded_t *heap, void *block);

/* Exactly the size that was asked for. */
size_t tagheap_guarded_usable_size(const tagheap_guarded_t *heap, const void *block);

/* --- Looking inside --- */

size_t tagheap_guarded_largest_request(const tagheap_guarded_t *heap);
tagheap_stats tagheap_guarded_get_stats(const tagheap_guarded_t *heap); /* `used` includes the guards */
void tagheap_guarded_reset_peak(tagheap_guarded_t *heap);

/* A live block is shown with the size that was asked for, and a free one with the most that it can serve.
 * Linear time. */
tagheap_status tagheap_guarded_walk(const tagheap_guarded_t *heap, tagheap_visitor *visit, void *context);

/* Checks the next `bytes` of the region, and at least 16, in time that is in proportion to them. It stops
 * early at damage, or at the end of a lap. Call it from an idle task, under the lock that the other calls
 * take. Only the full check adds up the counters, and follows each list from end to end. */
tagheap_status tagheap_guarded_patrol(tagheap_guarded_t *heap, size_t bytes);

/* Checks every rule, the guards and the fill among them. It needs no handle. Linear time. */
tagheap_status tagheap_guarded_check(const void *memory, size_t size, tagheap_fault *fault);

#ifdef __cplusplus
}
#endif

#endif
