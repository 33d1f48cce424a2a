/* A heap with a handle, in memory that it is given: as one region, or as a table of banks. With -DADAPTER it
 * also takes more regions, and shrinks. */
#include "list.h"

struct pool {
  struct block *list;
  char *end;
};
struct bank {
  void *start;
  size_t size;
};

static int add_region(struct pool *pool, char *memory, size_t size) {
  const size_t lead = PLANTED(TRUSTS_REGION) ? 0 : -(uintptr_t)memory % UNIT;
  if (size < lead + UNIT && !PLANTED(TRUSTS_REGION)) return 0;
  if (PLANTED(MERGES_BANKS) && pool->end != NULL) {
    char *from = pool->end - (uintptr_t)pool->end % UNIT;
    add_memory(&pool->list, from, (size_t)(memory + size - from));
  } else {
    add_memory(&pool->list, memory + lead, PLANTED(OVERRUNS_ODD_REGION) ? size : size - lead);
  }
  pool->end = memory + size;
  return 1;
}

/* Zero is success. */
int pool_init(struct pool *pool, void *memory, size_t size) {
  *pool = (struct pool){NULL, NULL};
  return add_region(pool, memory, size) ? 0 : -1;
}

/* Zero is failure. */
size_t pool_init_banks(struct pool *pool, const struct bank *banks) {
  size_t count = 0;
  for (; banks[count].size != 0; ++count) {
    if (!add_region(pool, banks[count].start, banks[count].size)) return 0;
  }
  return count;
}

void *pool_alloc(struct pool *pool, size_t size) {
  const size_t need = need_for(size);
  return need != 0 ? take(find(&pool->list, need), need) : NULL;
}

void pool_free(void *payload, struct pool *pool) {
  if (payload != NULL) give(&pool->list, (struct block *)payload - 1);
}

#ifdef ADAPTER
#include <tagheap/subject.h>

static struct pool the_pool;

void *subject_create(void *memory, size_t size) {
  return add_region(&the_pool, memory, size) ? &the_pool : NULL;
}
void *subject_malloc(void *heap, size_t size) { return pool_alloc(heap, size); }
void subject_free(void *heap, void *block) { pool_free(block, heap); }
int subject_add_region(void *heap, void *memory, size_t size) { return add_region(heap, memory, size); }

int subject_shrink(void *heap, void *end) {
  struct pool *pool = heap;
  struct block *last = pool->list;
  while (last != NULL && last->next != NULL) last = last->next;
  if (last == NULL || pool->end - (char *)after(last) >= UNIT || (char *)end < (char *)(last + 1)) return 0;
  if (!PLANTED(KEEPS_MEMORY_PAST_END)) last->size = (size_t)((char *)end - (char *)last) / UNIT * UNIT;
  pool->end = end;
  return 1;
}
#endif
