/* Makes the mistake that its argument names, or with "none" or "stack" works the heap hard and correctly. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <tagheap/global.h>

static char memory[8192], copy[8192] __attribute__((aligned(16)));

/* A jump over an array, or a label before it, changes how compilers treat its scope. */
#define ON_THE_STACK(name, before, after)                                              \
  __attribute__((noinline)) static int name(int use_heap) {                            \
    before;                                                                            \
    char region[2048];                                                                 \
    after;                                                                             \
    if (use_heap) return tagheap_malloc(tagheap_init(region, sizeof region), 10) != 0; \
    for (size_t at = 0; at < sizeof region; ++at) ((volatile char *)region)[at] = 1;   \
    return 1;                                                                          \
  }
ON_THE_STACK(plainly, , )
ON_THE_STACK(after_a_jump, if (use_heap == 2) goto over, over:)
ON_THE_STACK(after_a_label, again:, if (use_heap == 2 && use_heap--) goto again)

static int work_on_the_stack(void) {
  int (*const ways[])(int) = {plainly, after_a_jump, after_a_label};
  for (int round = 0; round < 9000; ++round) {
    if (!ways[round % 3](1) || !ways[round / 3 % 3](0)) return 1;
  }
  return 0;
}

static void copy_block(void *context, void *block, size_t size, int live) {
  if (live && context == NULL) memcpy(copy, block, size);
}

static int work_correctly(tagheap_t *heap) {
  char *blocks[8] = {0};
  size_t sizes[8] = {0};
  for (int step = 0; step < 3000; ++step) {
    const int slot = rand() % 8;
    size_t size = rand() % 4 ? (size_t)rand() % 1500 : 0;
    char *block = blocks[slot] == NULL && step % 2
                      ? tagheap_calloc(heap, 1, size)
                      : tagheap_aligned_realloc(heap, blocks[slot], 16U << rand() % 3, size);
    if (block == NULL && size != 0) continue;
    for (size_t at = 0; at < size && at < sizes[slot]; ++at) {
      if (block[at] != slot) return 1;
    }
    if (step % 5 == 0) size = tagheap_usable_size(heap, block);
    if (block != NULL) memset(block, slot, size);
    blocks[slot] = block, sizes[slot] = size;
    if (step == 1000) tagheap_grow(heap, memory + sizeof memory);
    if (step == 2000) heap = tagheap_attach(memory, sizeof memory);
  }
  if (tagheap_largest_request(heap) > sizeof memory ||
      tagheap_check(memory, sizeof memory, NULL) != TAGHEAP_OK)
    return 1;
  tagheap_walk(heap, copy_block, NULL);
  tagheap_reset(heap);
  heap = tagheap_init(memory, 1024); /* over what the heap before left closed */
  tagheap_grow(heap, memory + 4096), tagheap_grow(heap, memory + sizeof memory);
  tagheap_unwatch(heap);
  init_c_malloc(copy, 4096), init_c_malloc(copy + 1024, 4096);
  init_c_malloc(copy, sizeof copy);
  tagheap_regions_clear(c_malloc_regions());
  memcpy(copy, memory, sizeof copy);
  return !plainly(1) || !plainly(0);
}

int main(int argc, char **argv) {
  tagheap_t *heap = tagheap_init(memory, sizeof memory / 2);
  volatile char *block = tagheap_malloc(heap, 21);
  const char *mistake = argv[argc - 1];
  if (strcmp(mistake, "overrun") == 0) block[21] = 0;
  if (strcmp(mistake, "underrun") == 0) block[-1] = 0;
  if (strcmp(mistake, "after-free") == 0 && tagheap_free(heap, (void *)block) == TAGHEAP_OK) block[9] = 0;
  if (strcmp(mistake, "after-shrink") == 0 && tagheap_realloc(heap, (void *)block, 5)) block[5] = 0;
  if (strcmp(mistake, "default-heap") == 0 && init_c_malloc(copy, sizeof copy) == TAGHEAP_OK)
    ((volatile char *)c_malloc(3))[3] = 0;
  if (strcmp(mistake, "stack") == 0) return work_on_the_stack();
  return strcmp(mistake, "none") == 0 ? work_correctly(heap) : 0;
}
