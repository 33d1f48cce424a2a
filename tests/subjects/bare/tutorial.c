/* malloc itself over sbrk, or with -DOVER_MMAP over mmap, and a main of its own. */
#include <sys/mman.h>
#include <unistd.h>

#include "list.h"

static _Thread_local struct block *list;
static char *top;

static int grow(size_t need) {
#ifdef OVER_MMAP
  need += -need % 65536;
  char *memory = mmap(NULL, need, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
#else
  char *memory = sbrk((intptr_t)need);
#endif
  if (memory == (char *)-1 && !PLANTED(UNCHECKED_MORE)) return 0;
  if (PLANTED(ASSUMES_ADJACENT) && top != NULL) memory = top;
  top = memory + need;
  add_memory(&list, memory, need);
  return 1;
}

void *malloc(size_t size) {
  const size_t need = need_for(size);
  if (need == 0 || (*find(&list, need) == NULL && !grow(need))) return NULL;
  return take(find(&list, need), need);
}

void free(void *payload) {
  if (payload != NULL) give(&list, (struct block *)payload - 1);
}

void *calloc(size_t count, size_t size) {
  if (size != 0 && count > SIZE_MAX / size && !PLANTED(PRODUCT_WRAPS)) return NULL;
  void *payload = malloc(count * size);
  return payload != NULL ? memset(payload, 0, count * size) : NULL;
}

size_t malloc_usable_size(void *payload) { return room_in(payload); }

/* It takes the free block on its right first, and keeps that even where it then fails. */
void *realloc(void *payload, size_t size) {
  if (payload == NULL) return malloc(size);
  struct block *block = (struct block *)payload - 1, **link = &list;
  const size_t old = room_in(payload);
  while (*link != NULL && *link < block) link = &(*link)->next;
  if (size > old && *link == after(block)) block->size += (*link)->size, *link = (*link)->next;
  if (size <= room_in(payload)) return payload;
  void *moved = malloc(size);
  if (moved != NULL) free((memcpy(moved, payload, old), payload));
  return moved;
}

int main(void) { return malloc(1) == NULL; }
