/* The simulated system of port.h. A generated adapter defines SIM_USES, includes this, and gives these
 * functions the names that its allocator calls. */
#define _GNU_SOURCE
#include "port.h"

#include <errno.h>
#include <pthread.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

__attribute__((weak)) void __asan_poison_memory_region(const volatile void *start, size_t size);
__attribute__((weak)) void __asan_unpoison_memory_region(const volatile void *start, size_t size);
int __pthread_key_create(pthread_key_t *key, void (*destructor)(void *));

enum {
  SIM_PAGE = 4096,
  SIM_MIB = 1 << 20,
  SIM_MOST_MEMORY = (int)sizeof(void *) * 64 * SIM_MIB,
  SIM_DIRT = 0xa5,
  SIM_MOST_LOCKS = 16,
  SIM_MOST_KEYS = 16
};

/* The lock is then a real one, and mappings are not counted. */
static int sim_has_threads;
void audit_use_threads(void) { sim_has_threads = 1; }

static inline void sim_close(unsigned char *from, size_t size) {
  if (__asan_poison_memory_region) __asan_poison_memory_region(from, size);
}

static inline void sim_open(unsigned char *from, size_t size) {
  if (__asan_unpoison_memory_region) __asan_unpoison_memory_region(from, size);
}

static inline void *sim_refuse(void) {
  __atomic_fetch_add(&audit_port.refused, 1, __ATOMIC_RELAXED);
  errno = ENOMEM;
  return (void *)-1;
}

static inline int sim_is_short(void) {
  if (audit_port.refusals == 0) return audit_port.span_count >= SIM_MOST_SPANS - 1;
  --audit_port.refusals;
  return 1;
}

/* --- The spans of memory that the allocator has --- */

static inline void sim_add(unsigned char *from, size_t size) {
  if (audit_port.span_count < SIM_MOST_SPANS)
    audit_port.spans[audit_port.span_count++] = (struct sim_span){from, from + size};
}

static inline void sim_remove(unsigned char *from, size_t size) {
  unsigned char *to = from + size;
  for (size_t i = audit_port.span_count; i-- > 0;) {
    const struct sim_span span = audit_port.spans[i];
    if (span.to <= from || to <= span.from) continue;
    audit_port.spans[i] = audit_port.spans[--audit_port.span_count];
    if (span.from < from) sim_add(span.from, (size_t)(from - span.from));
    if (to < span.to) sim_add(to, (size_t)(span.to - to));
  }
}

/* A block may lie across spans that touch. */
static int sim_owns(const void *block, size_t size) {
  for (size_t i = audit_port.span_count; i-- > 0;) {
    const struct sim_span span = audit_port.spans[i];
    const size_t left = (uintptr_t)span.to - (uintptr_t)block;
    if ((uintptr_t)block < (uintptr_t)span.from || (uintptr_t)block > (uintptr_t)span.to) continue;
    if (size <= left) return 1;
    if (left != 0) return sim_owns(span.to, size - left);
  }
  return 0;
}

/* Cuts a region into banks with gaps between them. How many there are follows from its size. */
static inline size_t sim_banks(unsigned char *memory, size_t size) {
  const size_t count = size < SIM_PAGE ? 1 : 1 + size / 16 % 4 % SIM_MOST_BANKS;
  const size_t gap = 64, stride = size / count / gap * gap;
  audit_port.span_count = 0;
  for (; audit_port.span_count + 1 < count; memory += stride, size -= stride) {
    sim_add(memory, stride - gap);
    sim_close(memory + stride - gap, gap);
  }
  sim_add(memory, size);
  return count;
}

/* --- sbrk. The allocator's own stretch runs from the floor to the break. --- */

static unsigned char *sim_bottom, *sim_floor, *sim_break, *sim_written;

static inline unsigned char *sim_start(void) {
  if (sim_bottom != NULL) return sim_bottom;
  unsigned char *space = mmap64(NULL, SIM_MOST_MEMORY + 3 * SIM_MIB, PROT_NONE,
                                MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  sim_bottom = sim_floor = sim_break = sim_written = space + 2 * SIM_MIB - (uintptr_t)space % SIM_MIB;
  mprotect(sim_bottom, SIM_MOST_MEMORY + SIM_PAGE, PROT_READ | PROT_WRITE);
  sim_close(sim_bottom, SIM_PAGE);
  return sim_bottom;
}

static inline void sim_move_break(unsigned char *to) {
  if (to < sim_break) sim_open(sim_break, SIM_PAGE);
  if (to > sim_break) sim_open(sim_break, (size_t)(to - sim_break));
  sim_close(to, SIM_PAGE);
  sim_break = to;
}

/* Only so much of a large grant is dirtied, since its pages cost nothing until they are touched. */
static inline void *sim_more(intptr_t bytes) {
  const intptr_t room = sim_start() + SIM_MOST_MEMORY - sim_break;
  unsigned char *old = sim_break;
  if (bytes == 0) return old;
  if (bytes < sim_floor - old || bytes > room || (bytes > 0 && sim_is_short())) return sim_refuse();
  sim_remove(sim_floor, (size_t)(old - sim_floor));
  sim_move_break(old + bytes);
  if (sim_break != sim_floor) sim_add(sim_floor, (size_t)(sim_break - sim_floor));
  if (bytes > 0 && !(audit_port.uses & SIM_ZEROES))
    memset(old, SIM_DIRT, bytes < 16 * SIM_PAGE ? (size_t)bytes : 16 * SIM_PAGE);
  if (bytes < 0 && (audit_port.uses & SIM_ZEROES)) {
    unsigned char *page = sim_break + -(uintptr_t)sim_break % SIM_PAGE;
    if (page < old) madvise(page, (size_t)(old - page), MADV_DONTNEED);
  }
  if (sim_break > sim_written) sim_written = sim_break;
  return old;
}

static void sim_intrude(size_t bytes) {
  if (bytes > SIM_PAGE || (size_t)(sim_start() + SIM_MOST_MEMORY - sim_break) < bytes) return;
  sim_floor = sim_written = sim_break += bytes;
  sim_close(sim_break, SIM_PAGE);
}

static inline void sim_restart_break(void) {
  const size_t kept = SIM_MIB, written = (size_t)(sim_written - sim_bottom) + SIM_PAGE;
  sim_open(sim_bottom, written);
  memset(sim_bottom, 0, written < kept ? written : kept);
  if (written > kept) madvise(sim_bottom + kept, written - kept, MADV_DONTNEED);
  sim_floor = sim_break = sim_written = sim_bottom;
  sim_close(sim_bottom, SIM_PAGE);
}

/* --- mmap. Address space that is only reserved has no limit. --- */

static inline size_t sim_pages(size_t size) { return size + -size % SIM_PAGE; }

static inline void *sim_map(void *at, size_t size, int access, int flags, int file, long offset) {
  if (sim_has_threads) return mmap64(at, size, access, flags, file, offset);
  const int only_reserves = access == PROT_NONE || (flags & MAP_NORESERVE);
  if (sim_is_short() || (size > SIM_MOST_MEMORY && !only_reserves)) return sim_refuse();
  unsigned char *given = mmap64(at, size, access, flags, file, offset);
  if (given == MAP_FAILED) return sim_refuse();
  if (flags & MAP_FIXED) sim_remove(given, sim_pages(size));
  sim_add(given, sim_pages(size));
  return given;
}

static inline int sim_unmap(void *at, size_t size) {
  if (syscall(SYS_munmap, at, size) != 0) return -1;
  if (!sim_has_threads) sim_remove(at, sim_pages(size));
  return 0;
}

/* ThreadSanitizer would not follow a mapping that moves. */
static inline void *sim_remap(void *old, size_t old_size, size_t size, int flags) {
  if (sim_has_threads || sim_is_short() || size > SIM_MOST_MEMORY) return sim_refuse();
  unsigned char *given = (unsigned char *)syscall(SYS_mremap, old, old_size, size, flags & MREMAP_MAYMOVE);
  if (given == MAP_FAILED) return sim_refuse();
  sim_remove(old, sim_pages(old_size));
  sim_add(given, sim_pages(size));
  return given;
}

/* --- Thread-specific keys, of which a process has few --- */

static pthread_key_t sim_keys[SIM_MOST_KEYS];
static size_t sim_key_count;

static inline int sim_new_key(pthread_key_t *key, void (*destructor)(void *)) {
  const int error = __pthread_key_create(key, destructor);
  if (error == 0 && sim_key_count < SIM_MOST_KEYS) sim_keys[sim_key_count++] = *key;
  return error;
}

/* --- The lock. `which` tells an allocator's locks apart, and `site` is where it calls from. --- */

static pthread_mutex_t sim_mutex = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;
static const void *sim_locks[SIM_MOST_LOCKS];

/* An interrupt can come just before the lock is taken, and just after it is dropped. */
static inline void sim_chance(void) {
  void (*interrupt)(void) = audit_port.interrupt;
  if (interrupt == NULL || audit_port.locks_held != 0 || audit_port.chances-- != 0) return;
  audit_port.interrupt = NULL;
  interrupt();
}

static inline size_t sim_find_lock(const void *which) {
  size_t i = 0;
  while (i < audit_port.locks_held && sim_locks[i] != which) ++i;
  return i;
}

static inline void sim_lock(const void *which, void *site) {
  if (sim_has_threads) return (void)pthread_mutex_lock(&sim_mutex);
  sim_chance();
  ++audit_port.locks_taken;
  if (sim_find_lock(which) < audit_port.locks_held && !(audit_port.uses & SIM_NESTING_LOCK))
    ++audit_port.double_locks, audit_port.misused_at = site;
  if (audit_port.locks_held == 0) audit_port.locked_at = site;
  if (audit_port.locks_held < SIM_MOST_LOCKS) sim_locks[audit_port.locks_held++] = which;
}

static inline void sim_unlock(const void *which, void *site) {
  if (sim_has_threads) return (void)pthread_mutex_unlock(&sim_mutex);
  const size_t i = sim_find_lock(which);
  if (i == audit_port.locks_held) return (void)(++audit_port.stray_unlocks, audit_port.misused_at = site);
  sim_locks[i] = sim_locks[--audit_port.locks_held];
  sim_chance();
}

/* --- Stubs --- */

#ifdef __x86_64__
typedef struct {
  long whole;
  double real;
} sim_zero;
#else
typedef long long sim_zero;
#endif

static inline void sim_note_stub(size_t index) {
  __atomic_store_n(&audit_port.has_called_stub[index], 1, __ATOMIC_RELAXED);
}

static inline __attribute__((noreturn)) void sim_stub_cannot_return(void) {
  static const char why[] = "it called a stub that is declared never to return\n";
  syscall(SYS_write, STDERR_FILENO, why, sizeof why - 1);
  __builtin_abort();
}

static void sim_restart(void) {
  if (sim_bottom != NULL) {
    sim_remove(sim_bottom, SIM_MOST_MEMORY);
    sim_restart_break();
  }
  for (size_t i = 0; i < audit_port.span_count && !(audit_port.uses & SIM_BANKS); ++i)
    syscall(SYS_munmap, audit_port.spans[i].from, audit_port.spans[i].to - audit_port.spans[i].from);
  while (sim_key_count != 0) pthread_key_delete(sim_keys[--sim_key_count]);
  audit_port.span_count = audit_port.refusals = audit_port.refused = 0;
  audit_port.locks_held = audit_port.stray_unlocks = audit_port.double_locks = 0;
  audit_port.interrupt = NULL;
}

struct simulated_system audit_port = {
    .uses = SIM_USES, .restart = sim_restart, .owns = sim_owns, .intrude = sim_intrude};
