/* A sorted free list that merges, in the manner of small systems. The files beside it give it the shapes in
 * which real allocators come, and -DFAULT=NAME plants one fault. None has an adapter, or a way to start
 * afresh. */
#include <stddef.h>
#include <stdint.h>
#include <string.h>

enum {
  NONE,
  ROUNDING_WRAPS,
  PRODUCT_WRAPS,
  LEFT_NOT_MERGED,
  NEVER_MERGES,
  FAILED_REALLOC_FREES,
  NULL_OFFSET,
  TWO_CRASHES,
  MISALIGNED_AND_OVERLAPPING,
  UNCHECKED_MORE,
  ASSUMES_ADJACENT,
  LEAVES_LOCK,
  UNLOCKS_TWICE,
  LOCKS_TWICE,
  DROPS_LOCK_MIDWAY,
  FREE_TAKES_NO_LOCK,
  TRUSTS_REGION,
  OVERRUNS_ODD_REGION,
  MERGES_BANKS,
  KEEPS_MEMORY_PAST_END,
  WRAPS_IN_32_BITS,
  ONLY_UNDER_AUDIT
};
#ifndef FAULT
#define FAULT NONE
#endif
#define PLANTED(fault) (FAULT == (fault))

struct block {
  _Alignas(2 * sizeof(void *)) size_t size; /* with this header */
  struct block *next;
};
enum { UNIT = sizeof(struct block) };

static inline struct block *after(struct block *block) {
  return (struct block *)((char *)block + block->size);
}

/* Zero where it is too much. */
static inline size_t need_for(size_t size) {
  if (PLANTED(WRAPS_IN_32_BITS) && size <= UINT32_MAX) return (size + UNIT + UNIT - 1) / UNIT * UNIT;
  if (size > SIZE_MAX / 4 && !PLANTED(ROUNDING_WRAPS)) return 0;
  return (size + UNIT + UNIT - 1) / UNIT * UNIT;
}

static inline void give(struct block **list, struct block *block) {
  struct block *left = NULL;
  for (; *list != NULL && *list < block; list = &left->next) left = *list;
  block->next = *list;
  *list = block;
  if (PLANTED(NEVER_MERGES)) return;
  if (after(block) == block->next) block->size += block->next->size, block->next = block->next->next;
  if (left != NULL && after(left) == block && !PLANTED(LEFT_NOT_MERGED))
    left->size += block->size, left->next = block->next;
}

static inline struct block **find(struct block **list, size_t need) {
  while (*list != NULL && (*list)->size < need) list = &(*list)->next;
  return list;
}

static inline void *take(struct block **link, size_t need) {
  struct block *block = *link;
  if (block == NULL) return NULL;
  *link = block->next;
  if (block->size > need) {
    struct block *rest = (struct block *)((char *)block + need);
    *rest = (struct block){block->size - need, block->next};
    *link = rest;
    block->size = need;
  }
  return block + 1;
}

static inline void add_memory(struct block **list, void *memory, size_t size) {
  struct block *block = memory;
  block->size = size / UNIT * UNIT;
  give(list, block);
}

static inline size_t room_in(void *payload) { return ((struct block *)payload)[-1].size - UNIT; }
