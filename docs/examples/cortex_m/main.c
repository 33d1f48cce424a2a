/* With no operating system: a stream of operations on a Cortex-M3, whose heap then goes to the host's file
 * heap.bin by semihosting. The exit code says whether every block kept its contents. */
#include <stdint.h>
#include <string.h>
#include "tagheap_single.h"

enum {
  SLOTS = 64,
  STEPS = 20000,
  SYS_OPEN = 1,
  SYS_CLOSE = 2,
  SYS_WRITE = 5,
  SYS_EXIT = 0x18,
  WRITE_BINARY = 5
};
enum { EXIT_WELL = 0x20026, EXIT_BADLY = 0x20023 };

static uintptr_t host(uintptr_t request, uintptr_t argument) {
  register uintptr_t r0 __asm__("r0") = request;
  register uintptr_t r1 __asm__("r1") = argument;
  __asm__ volatile("bkpt 0xab" : "+r"(r0) : "r"(r1) : "memory");
  return r0;
}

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

static void reset(void) {
  static char memory[32768]; /* nothing clears it, and nothing needs to */
  const int well = run_stream(tagheap_init(memory, sizeof memory)) &&
                   tagheap_check(memory, sizeof memory, NULL) == TAGHEAP_OK;
  const uintptr_t name[] = {(uintptr_t) "heap.bin", WRITE_BINARY, sizeof "heap.bin" - 1};
  const uintptr_t contents[] = {host(SYS_OPEN, (uintptr_t)name), (uintptr_t)memory, sizeof memory};
  host(SYS_WRITE, (uintptr_t)contents);
  host(SYS_CLOSE, (uintptr_t)contents);
  host(SYS_EXIT, well ? EXIT_WELL : EXIT_BADLY);
}

static void fault(void) { host(SYS_EXIT, EXIT_BADLY); }

/* The initial stack pointer comes from the linker script. */
__attribute__((section(".vectors"), used)) static void (*const vectors[])(void) = {reset, fault, fault};
