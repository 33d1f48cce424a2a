/* With no operating system: a stream of operations on a Cortex-M3, whose heap then goes to the host's file
 * heap.bin by semihosting. The exit code says whether every block kept its contents. */
#include "board.h"
#include "tagheap_single.h"

enum { SLOTS = 64, STEPS = 20000 };

static int run_stream(tagheap_t *heap) {
  unsigned char *blocks[SLOTS] = {0};
  size_t sizes[SLOTS] = {0};
  uint32_t random = 1;
  for (int step = 0; step < STEPS; ++step) {
    random = random * 1664525 + 1013904223;
    const unsigned slot = random >> 26;
    const size_t size = (random >> 8) % 4 == 0 ? 0 : (random >> 12) % 1500;
    unsigned char *block =
        tagheap_aligned_realloc(heap, blocks[slot], (size_t)16 << (random >> 10) % 3, size);
    if (block == NULL && size != 0) continue;
    for (size_t at = 0; at < size && at < sizes[slot]; ++at) {
      if (block[at] != slot) return 0;
    }
    blocks[slot] = size != 0 ? memset(block, (int)slot, size) : NULL;
    sizes[slot] = size;
  }
  return 1;
}

int main(void) {
  static char memory[32768];
  const int well = run_stream(tagheap_init(memory, sizeof memory)) &&
                   tagheap_check(memory, sizeof memory, NULL) == TAGHEAP_OK;
  save("heap.bin", memory, sizeof memory);
  return !well;
}
