/* Loses one block of 111 bytes, and keeps others, in the kind of region that its argument names. With "tidy"
 * it frees all. */
#include <stdlib.h>
#include <string.h>
#include <tagheap/tagheap.h>

enum { SIZE = 65536 };
static char array[SIZE];
static void *volatile region, *volatile kept[3];

__attribute__((noinline)) static void lose_a_block(tagheap_t *heap) {
  memset(tagheap_malloc(heap, 111), 0, 111);
}

__attribute__((noinline)) static void clear_the_stack(void) {
  volatile char frame[4096];
  for (size_t at = 0; at < sizeof frame; ++at) frame[at] = 0;
}

int main(int argc, char **argv) {
  region = strcmp(argv[argc - 1], "malloc") == 0 ? malloc(SIZE) : array;
  tagheap_t *heap = tagheap_init(region, SIZE);
  tagheap_malloc(heap, 5), tagheap_reset(heap);
  tagheap_malloc(heap, 6), heap = tagheap_init(region, SIZE);
  kept[0] = tagheap_calloc(heap, 1, 20000);
  if (strcmp(argv[argc - 1], "tidy") == 0) return tagheap_free(heap, kept[0]) != TAGHEAP_OK;
  kept[1] = tagheap_malloc(heap, 30);
  lose_a_block(heap);
  kept[1] = tagheap_realloc(heap, tagheap_realloc(heap, kept[1], 9000), 8000);
  tagheap_free(heap, tagheap_malloc(heap, 50));
  if (strcmp(argv[argc - 1], "nested") == 0) kept[2] = tagheap_malloc(tagheap_init(kept[0], 20000), 70);
  clear_the_stack();
  return 0;
}
