/* A pool of 64-byte blocks for the manual to audit. It has one bug. */
#include <stddef.h>
#include <stdint.h>

enum { BLOCK = 64 };

struct slab {
  const char *name;
  void *first;
};

static void slab_put(struct slab *slab, void *block) {
  if (block == NULL) return;
  *(void **)block = slab->first;
  slab->first = block;
}

void *slab_get(struct slab *slab) {
  void *block = slab->first;
  if (block != NULL) slab->first = *(void **)block;
  return block;
}

void slab_init(struct slab *slab, const char *name, void *memory, size_t size) {
  slab->name = name;
  for (size_t at = -(uintptr_t)memory % 16; at + BLOCK <= size; at += BLOCK)
    slab_put(slab, (char *)memory + at);
}
