/* The compact heap where int and size_t have 16 bits. It says on the serial port whether all went well. */
#include <avr/interrupt.h>
#include <avr/sleep.h>
#include <string.h>

#include "tagheap_single.h"

enum { SLOTS = 16, STEPS = 1500 };
static char memory[6000];

static int keeps_its_blocks(tagheap_compact_t *heap) {
  unsigned char *blocks[SLOTS] = {0};
  size_t sizes[SLOTS] = {0};
  uint32_t random = 1;
  for (int step = 0; step < STEPS; ++step) {
    random = random * 1664525 + 1013904223;
    const unsigned slot = random >> 28;
    const size_t size = (random >> 8) % 4 == 0 ? 0 : (random >> 12) % 900;
    unsigned char *block = tagheap_compact_aligned_realloc(heap, blocks[slot], 8 << (random >> 10) % 3, size);
    if (block == NULL && size != 0) continue;
    if (size != 0 && sizes[slot] != 0 && block[(size < sizes[slot] ? size : sizes[slot]) - 1] != slot)
      return 0;
    if (step % 50 == 0 && tagheap_compact_check(memory, sizeof memory, NULL) != TAGHEAP_OK) return 0;
    blocks[slot] = size != 0 ? memset(block, slot, size) : NULL;
    sizes[slot] = size;
  }
  return tagheap_compact_get_stats(heap).peak > 4000;
}

int main(void) {
  tagheap_compact_t *heap = tagheap_compact_init(memory, sizeof memory);
  const int well = tagheap_compact_malloc(heap, SIZE_MAX) == NULL &&
                   tagheap_compact_calloc(heap, 256, 257) == NULL &&
                   tagheap_compact_region_for(65000U, 8) == 0 &&
                   tagheap_compact_free(heap, memory + 56) == TAGHEAP_BAD_POINTER && keeps_its_blocks(heap);
  UCSR0B = 1 << TXEN0;
  for (const char *letter = well ? "well\n" : "wrong\n"; *letter != 0; UDR0 = *letter++)
    loop_until_bit_is_set(UCSR0A, UDRE0);
  cli();
  sleep_mode();
}
