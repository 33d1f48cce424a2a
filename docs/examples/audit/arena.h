/* An arena for the manual to audit. Its blocks are freed only all at once. It has one bug. */
#include <stddef.h>
#include <stdint.h>

typedef struct {
  char *start;
  size_t size, used;
} arena;

static inline arena arena_over(void *memory, size_t size) {
  const size_t lead = -(uintptr_t)memory % 16;
  return (arena){(char *)memory + lead, size > lead ? (size - lead) / 16 * 16 : 0, 0};
}

static inline void *arena_push(arena *from, size_t size) {
  const size_t need = (size + 15) / 16 * 16;
  if (need > from->size - from->used) return NULL;
  from->used += need;
  return from->start + from->used - need;
}

#define ARENA_CLEAR(of) ((of)->used = 0)
