/* A guarded region, and a small judge of each call. After PATIENCE seconds, the subject is taken to hang. */
#define _GNU_SOURCE
#include <signal.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/time.h>
#include <unistd.h>

static void calls(void);

typedef unsigned char byte;
typedef struct {
  size_t used, free, peak, blocks, overhead;
} counters;
typedef void visitor(void *context, void *block, size_t size, int live);

#define OPTIONAL __attribute__((weak))
void *subject_create(void *, size_t);
void *subject_malloc(void *, size_t);
void subject_free(void *, void *);
OPTIONAL void *subject_realloc(void *, void *, size_t);
OPTIONAL void *subject_calloc(void *, size_t, size_t);
OPTIONAL void *subject_aligned_alloc(void *, size_t, size_t);
OPTIONAL void *subject_aligned_realloc(void *, void *, size_t, size_t);
OPTIONAL int subject_resize(void *, void *, size_t);
OPTIONAL int subject_try_free(void *, void *);
OPTIONAL int subject_grow(void *, void *);
OPTIONAL void subject_reset(void *);
OPTIONAL void subject_reset_peak(void *);
OPTIONAL size_t subject_usable_size(void *, void *);
OPTIONAL size_t subject_largest_request(void *);
OPTIONAL const char *subject_check(void *, void *, size_t);
OPTIONAL void subject_walk(void *, visitor *, void *);
OPTIONAL void subject_stats(void *, counters *);
OPTIONAL size_t subject_alignment(void);
OPTIONAL size_t subject_room_for(size_t);
OPTIONAL unsigned subject_promises(void);
OPTIONAL void __asan_poison_memory_region(const volatile void *, size_t);
OPTIONAL void __asan_unpoison_memory_region(const volatile void *, size_t);
enum { MERGES = 1, FAILS_CLEANLY = 16, STRICT = 32, OWN_MEMORY = 256, ALIGNS_BY_SIZE = 512 };
enum { PAGE = 4096, MIB = 1 << 20, WATCHED = 65536, NOISE = 65521, CANARY = 0xc3, NO_SLOT = 1 << 26 };

static struct block {
  byte *at;
  size_t size;
  unsigned slot;
  uint64_t sum;
} live[1 << 20];
static size_t live_count, length, lead, peak, serial, overhead, owed_after;
static byte *pages, *base, **latest, noise[NOISE], kept[WATCHED];
static void *heap;
static int dirt, damaged, is_owed, must_stay, zero_keeps;

static void demand(int holds, const char *rule) {
  if (holds) return;
  fprintf(stderr, "broken rule: %s\n", rule); /* NOLINT(bugprone-signal-handler): the process ends here */
  _exit(1);
}

static int promises(unsigned flag) { return subject_promises && (subject_promises() & flag); }
static size_t least(size_t a, size_t b) { return a < b ? a : b; }
static size_t mapped(void) { return (lead + length + PAGE - 1) / PAGE * PAGE; }
static void *reserve(size_t size, int access) {
  return mmap(0, size, access, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
}

static uint64_t sum_of(const byte *bytes, size_t count) {
  uint64_t sum = 0;
  while (count--) sum = sum * 1099511628211u + *bytes++;
  return sum;
}

static uint64_t region_sum(void) { return promises(FAILS_CLEANLY) ? sum_of(base, least(length, MIB)) : 0; }
static void remember(struct block *block) { block->sum = sum_of(block->at, least(block->size, WATCHED)); }

static void set_length(size_t wanted) {
  size_t at = length;
  if (__asan_unpoison_memory_region)
    __asan_unpoison_memory_region(pages, lead), __asan_unpoison_memory_region(base + length, PAGE);
  length = wanted;
  mprotect(pages, mapped(), PROT_READ | PROT_WRITE);
  for (size_t from = at; at < length; ++at) {
    if (at == from + MIB / 2 && length - from > MIB) at = length - MIB / 2;
    base[at] = dirt == 0x5a ? noise[at % NOISE] : (byte)dirt;
  }
  memset(pages, CANARY, lead);
  memset(base + length, CANARY, mapped() - lead - length);
  if (__asan_poison_memory_region)
    __asan_poison_memory_region(pages, lead),
        __asan_poison_memory_region(base + length, mapped() - lead - length);
}

static struct block *block_at(const void *at) {
  for (size_t index = 0; index < live_count; ++index) {
    if (live[index].at == at) return &live[index];
  }
  return NULL;
}

static struct block *in_slot(unsigned slot) {
  struct block *block = block_at(latest[slot]);
  return block && block->slot == slot ? block : NULL;
}

static size_t used(void) {
  size_t total = 0;
  for (size_t index = 0; index < live_count; ++index) total += live[index].size + overhead;
  return total;
}

static struct {
  size_t live, free;
  byte *end;
  int left_free;
} walked;
static void visit(void *context, void *at, size_t size, int is_live) {
  (void)context;
  demand((byte *)at >= walked.end && (!is_live || damaged || block_at(at)), "walk");
  demand(!walked.end || !subject_stats || promises(OWN_MEMORY) || walked.end + overhead == at, "walk");
  demand(is_live || !walked.left_free || !promises(MERGES), "merging");
  walked.live += is_live != 0, walked.free += is_live ? 0 : size + overhead;
  walked.end = (byte *)at + size, walked.left_free = !is_live;
}

__attribute__((no_sanitize_address)) static void inspect_canaries(void) {
  for (size_t at = 0; at < lead; ++at) demand(pages[at] == CANARY, "outside-write");
  for (size_t at = lead + length; at < mapped(); ++at) demand(pages[at] == CANARY, "outside-write");
}

static void inspect(void) {
  counters stated = {0, 0, 0, 0, 0};
  inspect_canaries();
  if (subject_check) demand(!subject_check(heap, base, length), "checker");
  for (struct block *block = live; block != live + live_count; ++block) {
    demand(damaged || block->sum == sum_of(block->at, least(block->size, WATCHED)), "contents");
    if (subject_usable_size)
      demand(damaged || subject_usable_size(heap, block->at) == block->size, "usable-size");
  }
  if (subject_stats) subject_stats(heap, &stated);
  overhead = stated.overhead;
  if (used() > peak) peak = used();
  if (subject_stats && !damaged) {
    demand(stated.blocks == live_count &&
               (!subject_usable_size || (stated.used == used() && stated.peak == peak)),
           "counters");
  }
  if (!subject_walk) return;
  memset(&walked, 0, sizeof walked);
  subject_walk(heap, visit, NULL);
  demand(damaged || walked.live == live_count, "walk");
  demand(!subject_stats || stated.free == walked.free, "counters");
}

static void admit(unsigned slot, byte *at, size_t size, size_t alignment) {
  size_t natural = subject_alignment ? subject_alignment() : 2 * sizeof(size_t);
  while (promises(ALIGNS_BY_SIZE) && natural > size && natural > 1) natural /= 2;
  demand(size <= (promises(OWN_MEMORY) ? (size_t)1 << 56 : length), "impossible-request");
  demand(promises(OWN_MEMORY) || (at >= base && at + size <= base + length), "inside-region");
  demand((uintptr_t)at % (alignment > natural ? alignment : natural) == 0, "alignment");
  const size_t usable = subject_usable_size ? subject_usable_size(heap, at) : size;
  demand(usable >= size && (promises(OWN_MEMORY) || usable <= (size_t)(base + length - at)), "usable-size");
  if (subject_usable_size && subject_room_for && promises(MERGES))
    demand(usable <= subject_room_for(size + alignment), "usable-size");
  for (struct block *other = live; other != live + live_count; ++other) {
    demand(other->at != at && (other->at + other->size <= at || at + usable <= other->at), "overlap");
  }
  live[live_count++] = (struct block){at, usable, slot, 0};
  latest[slot] = at;
}

static void paint_newest(void) {
  struct block *block = &live[live_count - 1];
  ++serial;
  for (size_t at = 0; at < least(block->size, WATCHED); ++at)
    block->at[at] = noise[(serial * 61 + at) % NOISE];
  remember(block);
}

static void judge_null(uint64_t sum_before) {
  demand(!is_owed, "this request should not give NULL");
  demand(region_sum() == sum_before, "clean-failure");
}

enum call { MALLOC, CALLOC, ALIGNED_ALLOC, REALLOC, ALIGNED_REALLOC, RESIZE };

static byte *make(enum call call, byte *old, size_t extra, size_t size) {
  switch (call) {
    case MALLOC: return subject_malloc(heap, size);
    case CALLOC: return subject_calloc(heap, extra, size);
    case ALIGNED_ALLOC: return subject_aligned_alloc(heap, extra, size);
    case REALLOC: return subject_realloc(heap, old, size);
    case ALIGNED_REALLOC: return subject_aligned_realloc(heap, old, extra, size);
    default: return old && subject_resize(heap, old, size) ? old : NULL;
  }
}

static int request(enum call call, unsigned slot, size_t extra, size_t size) {
  struct block *old = call >= REALLOC ? in_slot(slot) : NULL;
  const int aligned = call == ALIGNED_ALLOC || call == ALIGNED_REALLOC;
  const int bad_alignment = aligned && (extra == 0 || (extra & (extra - 1)));
  const size_t bytes = call != CALLOC ? size : extra && size > SIZE_MAX / extra ? SIZE_MAX : extra * size;
  const size_t prefix = old ? least(least(old->size, size), WATCHED) : 0;
  const size_t largest = subject_largest_request ? subject_largest_request(heap) : SIZE_MAX;
  const uint64_t before = region_sum();
  if (old) memcpy(kept, old->at, prefix);
  byte *at = make(call, old ? old->at : NULL, extra, size);
  demand(!at || !promises(STRICT) || (bytes && !bad_alignment), "strict-request");
  demand(!must_stay || (old && at == old->at), "in-place");
  if (old && (at || (!size && !zero_keeps && !bad_alignment && call != RESIZE))) {
    *old = live[--live_count];
  } else if (!at) {
    judge_null(before);
  }
  if (!at) return 0;
  admit(slot, at, bytes, aligned ? extra : 0);
  demand(old || aligned || bytes <= largest, "largest-request");
  demand(!memcmp(kept, at, prefix), "realloc-prefix");
  for (size_t index = 0; call == CALLOC && index < bytes; ++index) demand(!at[index], "calloc-zero");
  paint_newest();
  return 1;
}

static void release(struct block *block) {
  byte *at = block ? block->at : NULL;
  if (block) *block = live[--live_count];
  if (subject_try_free && serial % 2) {
    demand(subject_try_free(heap, at), "bad-pointer");
  } else {
    subject_free(heap, at);
  }
}

/* --- One function for each line of an operation file --- */

void region(size_t size, size_t offset, int fill) {
  byte *space = reserve(size + 64 * MIB, PROT_NONE);
  pages = space + 4 * MIB - (uintptr_t)space % MIB;
  lead = offset, dirt = fill, base = pages + lead;
  set_length(size);
  heap = subject_create(base, length);
  inspect_canaries();
  if (!heap) _exit(0);
  inspect();
}

void do_malloc(unsigned slot, size_t size) { request(MALLOC, slot, 0, size), inspect(); }
void do_calloc(unsigned slot, size_t count, size_t size) { request(CALLOC, slot, count, size), inspect(); }
void do_aligned_alloc(unsigned slot, size_t to, size_t size) {
  request(ALIGNED_ALLOC, slot, to, size), inspect();
}
void do_realloc(unsigned slot, size_t size) { request(REALLOC, slot, 0, size), inspect(); }
void do_aligned_realloc(unsigned slot, size_t to, size_t size) {
  request(ALIGNED_REALLOC, slot, to, size), inspect();
}
void do_resize(unsigned slot, size_t size) { request(RESIZE, slot, 0, size), inspect(); }
void do_free(unsigned slot) { release(in_slot(slot)), inspect(); }
void do_reset(void) { subject_reset(heap), live_count = peak = 0, inspect(); }
void do_reset_peak(void) { subject_reset_peak(heap), peak = 0, inspect(); }

void do_fill(unsigned slot, size_t size) {
  const int owed = is_owed;
  const size_t most = !size ? 0 : promises(OWN_MEMORY) ? least(4 * MIB / size, 2000) : 70000;
  for (size_t count = 0; count < most; ++count) {
    is_owed = owed && count <= owed_after;
    if (!request(MALLOC, count ? NO_SLOT : slot, 0, size)) break;
  }
  inspect();
}

/* Frees in address order (0), backward (1) or alternately (2), then asks for `capacity` unless that is zero.
 */
void do_drain(unsigned order, size_t capacity) {
  for (int pass = 0; live_count; ++pass) {
    byte *last = NULL;
    for (size_t turn = 0;; ++turn) {
      struct block *next = NULL;
      for (struct block *block = live; block != live + live_count; ++block) {
        if (block->at > last && (!next || (block->at < next->at) != (order % 3 == 1))) next = block;
      }
      if (!next) break;
      if (order % 3 != 1) last = next->at;
      if (order % 3 != 2 || pass || turn % 2 == 0) release(next);
      if (live_count < 32) inspect();
    }
  }
  if (capacity && request(MALLOC, NO_SLOT, 0, capacity)) inspect(), release(live);
  inspect();
}

void do_stray(unsigned slot, ptrdiff_t distance) {
  void *at = (void *)((uintptr_t)(latest[slot] ? latest[slot] : base) + (uintptr_t)distance);
  const uint64_t before = region_sum();
  if (!at || block_at(at)) return;
  demand(!subject_usable_size || !subject_usable_size(heap, at), "bad-pointer");
  demand(!subject_try_free || !subject_try_free(heap, at), "bad-pointer");
  subject_free(heap, at);
  for (int size = 24; size >= 0; size -= 24) {
    demand(!subject_realloc || !subject_realloc(heap, at, (size_t)size), "bad-pointer");
    demand(!subject_resize || !subject_resize(heap, at, (size_t)size), "bad-pointer");
    demand(!subject_aligned_realloc || !subject_aligned_realloc(heap, at, 64, (size_t)size), "bad-pointer");
  }
  demand(region_sum() == before, "clean-failure");
  inspect();
}

void do_scribble(unsigned slot, uint32_t word) {
  struct block *block = in_slot(slot);
  for (size_t at = 0; block && at + 4 <= least(block->size, WATCHED); at += 4)
    memcpy(block->at + at, &word, 4);
  if (block) remember(block);
}

void do_imitate(unsigned slot, size_t offset, unsigned other) {
  struct block *block = in_slot(slot);
  if (!block || !latest[other] || offset > least(block->size, WATCHED)) return;
  const size_t count = least(least(offset, 64), (size_t)(latest[other] - base));
  memmove(block->at + offset - count, latest[other] - count, count);
  remember(block);
}

void do_grow(size_t extra) {
  set_length(length + extra);
  if (!subject_grow(heap, base + length)) demand(!is_owed, "capacity"), set_length(length - extra);
  inspect();
}

void do_bad_grow(size_t claimed) {
  demand(!subject_grow(heap, (void *)((uintptr_t)base + claimed)) || !is_owed, "strict-request");
  inspect();
}

/* Where the checker refuses the damage, it has done its job. */
void do_damage(size_t offset, uint32_t word, int then_check) {
  if (offset + 4 <= length) memcpy(base + offset, &word, 4);
  damaged = 1;
  if (then_check && subject_check(heap, base, length)) _exit(0);
}

void expect_success(size_t after_blocks) { is_owed = 1, owed_after = after_blocks; }
void expect_in_place(void) { must_stay = 1; }
void realloc_to_zero_keeps(void) { zero_keeps = 1; }

static void tick(int signal_number) {
  static int ticks;
  struct rusage usage;
  (void)signal_number;
  getrusage(RUSAGE_SELF, &usage); /* NOLINT(bugprone-signal-handler): a bare system call */
  demand(usage.ru_maxrss < 2L << 20, "runaway-memory");
  demand(++ticks < 10 * PATIENCE, "hang");
}

int main(void) {
  const struct itimerval often = {{0, 100000}, {0, 100000}};
  uint64_t state = 1;
  for (size_t at = 0; at < NOISE; ++at) noise[at] = (byte)((state = state * 48271 % 2147483647) >> 8);
  latest = reserve((NO_SLOT + 1) * sizeof *latest, PROT_READ | PROT_WRITE);
  signal(SIGALRM, tick);
  setitimer(ITIMER_REAL, &often, NULL);
  calls();
  puts("no rule was broken");
  return 0;
}
