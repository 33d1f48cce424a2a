/* The malloc lab's calls. It grows by the whole request, and its free takes no NULL. With
 * -DFOUR_BYTE_POINTERS it is written for the lab's 32-bit driver. */
#include "list.h"
#include "memlib.h"
#include "mm.h"

team_t team = {"", "", "", "", ""};
static struct block **list;

int mm_init(void) {
  list = mem_sbrk(UNIT);
  if (list == (void *)-1) return -1;
#ifdef FOUR_BYTE_POINTERS
  list = (struct block **)(uintptr_t)(uint32_t)(uintptr_t)list;
#endif
  *list = NULL;
  return 0;
}

void *mm_malloc(size_t size) {
  const size_t need = need_for(size);
  if (need == 0 || need > INT32_MAX) return NULL;
  if (*find(list, need) == NULL) {
    void *memory = mem_sbrk((int)need);
    if (memory == (void *)-1) return NULL;
    add_memory(list, memory, need);
  }
  return take(find(list, need), need);
}

void mm_free(void *payload) { give(list, (struct block *)payload - 1); }

#ifdef OWN_MEMLIB
#include <stdlib.h>

enum { MOST = 1 << 20 };
static char *bottom, *top;

void mem_init(void) { bottom = top = malloc(MOST); }
void mem_deinit(void) { free(bottom); }
void *mem_sbrk(intptr_t bytes) { return bytes > bottom + MOST - top ? (void *)-1 : (top += bytes) - bytes; }
#endif
