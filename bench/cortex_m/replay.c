/* Runs on QEMU's Cortex-M4. It replays the file calls.bin on a subject, and prints the smallest region that
 * serves, and then the instructions of a malloc and of a free: the mean and the most of each. */
#include <stdint.h>
#include <stdio.h>
#include <tagheap/subject.h>

#pragma weak subject_realloc
#pragma weak subject_region_limit

enum { MALLOC, REALLOC, FREE, MOST_CALLS = 1 << 19, MOST_SLOTS = 1 << 17, LONGEST = 1 << 20, STEP = 16 };

struct call {
  uint32_t kind, slot, size;
};
struct tally {
  uint64_t sum;
  uint32_t count, most;
};

/* The board's 16 MiB of further RAM. */
static struct board {
  _Alignas(64) char region[LONGEST];
  struct call calls[MOST_CALLS];
  void *blocks[MOST_SLOTS];
} *const board = (struct board *)0x21000000;

/* SysTick counts down at 25 MHz, and QEMU is told that an instruction takes 1,024 ns. */
static volatile uint32_t *const systick = (volatile uint32_t *)0xE000E010;
static size_t call_count;
static uint32_t overhead;

typedef void *any_call(void *heap, uintptr_t argument);
__attribute__((naked)) static void *only_return(void *heap, uintptr_t argument) { __asm__("bx lr"); }

__attribute__((noinline)) static void *counted(any_call *volatile call, void *heap, uintptr_t argument,
                                               struct tally *tally) {
  if (tally == NULL) return call(heap, argument);
  const uint32_t before = systick[2];
  void *result = call(heap, argument);
  const uint32_t instructions = (((before - systick[2]) & 0xFFFFFF) * 40 + 512) / 1024 - overhead;
  tally->sum += instructions;
  tally->count += 1;
  if (instructions > tally->most) tally->most = instructions;
  return result;
}

/* A subject without realloc gets malloc and free, with no copy. */
static int replays(size_t size, struct tally *mallocs, struct tally *frees) {
  void *heap = subject_create(board->region, size);
  for (const struct call *call = board->calls; heap != NULL && call != board->calls + call_count; ++call) {
    void *old = board->blocks[call->slot];
    void *block = NULL;
    if (call->kind == FREE) {
      counted((any_call *)subject_free, heap, (uintptr_t)old, frees);
      continue;
    }
    if (call->kind == MALLOC) {
      block = counted((any_call *)subject_malloc, heap, call->size, mallocs);
    } else if (subject_realloc != NULL) {
      block = subject_realloc(heap, old, call->size);
    } else if ((block = subject_malloc(heap, call->size)) != NULL) {
      subject_free(heap, old);
    }
    if (block == NULL) return 0;
    board->blocks[call->slot] = block;
  }
  return heap != NULL;
}

int main(void) {
  FILE *file = fopen("calls.bin", "rb");
  uint32_t peak = 0;
  if (file == NULL || fread(&peak, sizeof peak, 1, file) != 1) return 1;
  call_count = fread(board->calls, sizeof(struct call), MOST_CALLS, file);
  size_t roomy = 4 * peak + 16384;
  if (subject_region_limit != NULL && subject_region_limit() != 0 && roomy >= subject_region_limit())
    roomy = subject_region_limit() - 1;
  if (call_count == MOST_CALLS || roomy > LONGEST) return puts("the trace is too large for this board"), 1;

  struct tally nothing = {0}, mallocs = {0}, frees = {0};
  systick[1] = 0xFFFFFF;
  systick[0] = 5;
  for (int round = 0; round < 2; ++round) nothing.most = 0, counted(only_return, NULL, 0, &nothing);
  overhead = nothing.most - 1;
  if (!replays(roomy, &mallocs, &frees)) return puts("no region replays the trace"), 1;

  size_t fails = (peak - 1) / STEP, works = roomy / STEP;
  while (works - fails > 1) {
    const size_t middle = works > 2 * fails + 1 ? 2 * fails + 1 : fails + (works - fails) / 2;
    *(replays(middle * STEP, NULL, NULL) ? &works : &fails) = middle;
  }
  printf("%u %f %u %f %u\n", (unsigned)(works * STEP), (double)mallocs.sum / mallocs.count,
         (unsigned)mallocs.most, (double)frees.sum / frees.count, (unsigned)frees.most);
  return 0;
}
