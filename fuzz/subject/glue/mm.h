/* Stands in for the malloc lab's header, where a solution comes without it. */
#include <stdio.h>

typedef struct {
  const char *teamname, *name1, *id1, *name2, *id2;
} team_t;

int mm_init(void);
void *mm_malloc(size_t size);
void mm_free(void *block);
void *mm_realloc(void *block, size_t size);
