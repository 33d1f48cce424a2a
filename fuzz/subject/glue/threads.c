/* Calls a subject from THREADS threads, for the milliseconds, and at most the calls, that its arguments give.
 * Each thread works on blocks of its own, and now and then swaps one with another thread. It exits 0 where
 * all went well. The auditor puts THREADS, MAX_REQUEST (or zero), ALIGNMENT and the declarations of the
 * subject's calls before this. */
#include <pthread.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#undef main

#ifdef PLAIN_MALLOC
#define subject_create(memory, size) (memory)
#define subject_malloc(heap, size) malloc(size)
static void subject_free(void *heap, void *block) { (void)heap, free(block); }
static void *subject_realloc(void *heap, void *block, size_t size) {
  return (void)heap, realloc(block, size);
}
static void (*const subject_free_sized)(void *, void *, size_t, size_t) = NULL;
static void *(*const subject_realloc_sized)(void *, void *, size_t, size_t, size_t) = NULL;
#endif
__attribute__((weak)) void audit_use_threads(void);

enum {
  HANG_SECONDS = 5,
  SLOTS = 16,
  LARGEST = MAX_REQUEST >= 2 && MAX_REQUEST < 255 ? MAX_REQUEST : 255,
  SMALLEST = LARGEST < 16 ? LARGEST : 16
};

static _Alignas(4096) unsigned char region[64 * 1024];
static void *heap;
static unsigned char *exchange;
static int is_over, finished, has_called;
static size_t served;
static uintptr_t most_calls = UINTPTR_MAX; /* of each thread */

static void broken(const char *rule) { fprintf(stderr, "broken rule: %s\n", rule), _Exit(1); }

/* A block's first byte is its size, and the second is what all the others hold. */
static unsigned char *filled(unsigned char *block, size_t size, unsigned mark) {
  if (block != NULL) memset(block, (int)mark, size), block[0] = (unsigned char)size;
  return block;
}

static void check(const unsigned char *block, size_t size) {
  if (size < SMALLEST || memcmp(block + 1, block + 2, size - 2) != 0) broken("contents");
}

static void *work(void *seed) {
  void (*const volatile release)(void *, void *) = subject_free;
  void (*const volatile release_sized)(void *, void *, size_t, size_t) = subject_free_sized;
  void *(*const volatile resize)(void *, void *, size_t) = subject_realloc;
  void *(*const volatile resize_sized)(void *, void *, size_t, size_t, size_t) = subject_realloc_sized;
  unsigned char *blocks[SLOTS] = {0};
  uintptr_t calls = 0;
  for (uint32_t state = (uint32_t)(uintptr_t)seed;
       calls < most_calls && !__atomic_load_n(&is_over, __ATOMIC_RELAXED);) {
    state = state * 1664525 + 1013904223;
    unsigned char **slot = &blocks[state >> 28], *old = *slot;

    const size_t size = SMALLEST + (state >> 8) % (LARGEST - SMALLEST + 1), choice = (state >> 24) % 16;
    if (old != NULL) check(old, old[0]);
    if (choice == 0) {
      *slot = __atomic_exchange_n(&exchange, old, __ATOMIC_ACQ_REL);
      continue;
    }
    ++calls;
    __atomic_store_n(&has_called, 1, __ATOMIC_RELAXED);
    if (old == NULL) {
      *slot = filled(subject_malloc(heap, size), size, state >> 16);
      if (*slot != NULL) __atomic_fetch_add(&served, 1, __ATOMIC_RELAXED);
    } else if (choice < 4 && (resize != NULL || resize_sized != NULL)) {
      unsigned char *moved =
          resize != NULL ? resize(heap, old, size) : resize_sized(heap, old, old[0], ALIGNMENT, size);
      if (moved != NULL)
        check(moved, moved[0] < size ? moved[0] : size), *slot = filled(moved, size, state >> 16);
    } else {
      if (release != NULL) release(heap, old);
      if (release == NULL && release_sized != NULL) release_sized(heap, old, old[0], ALIGNMENT);
      *slot = NULL;
    }
  }
  __atomic_fetch_add(&finished, 1, __ATOMIC_RELAXED);
  return (void *)calls;
}

int main(int count, char **arguments) {
  const unsigned long milliseconds = count > 1 ? strtoul(arguments[1], NULL, 10) : 2000;
  if (count > 2 && strtoul(arguments[2], NULL, 10) != 0)
    most_calls = strtoul(arguments[2], NULL, 10) / THREADS + 1;
  pthread_t threads[THREADS];
  size_t calls = 0;
  fputs("started\n", stderr);
  if (audit_use_threads != NULL) audit_use_threads();
  alarm(HANG_SECONDS);
  heap = subject_create(region, sizeof region);
  if (heap == NULL) return puts("0 calls"), 0;
  for (uintptr_t i = 0; i < THREADS; ++i) {
    if (pthread_create(&threads[i], NULL, work, (void *)(i * 7919)) != 0) return puts("0 calls"), 0;
  }
  for (unsigned long spent = 0;
       spent < milliseconds && __atomic_load_n(&finished, __ATOMIC_RELAXED) < THREADS; spent += 10) {
    usleep(10000);
    if (__atomic_exchange_n(&has_called, 0, __ATOMIC_RELAXED)) alarm(HANG_SECONDS);
  }
  __atomic_store_n(&is_over, 1, __ATOMIC_RELAXED);
  for (size_t i = 0; i < THREADS; ++i) {
    void *made = NULL;
    pthread_join(threads[i], &made), calls += (uintptr_t)made;
  }
  return printf("%zu calls\n", served != 0 ? calls : 0), 0;
}
