/* The port of port.h. A generated adapter defines PORT_USES, includes this, and gives these functions the
 * names that its allocator calls. */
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
  PORT_PAGE = 4096,
  PORT_MIB = 1 << 20,
  PORT_MOST_MEMORY = (int)sizeof(void *) * 64 * PORT_MIB,
  PORT_DIRT = 0xa5,
  PORT_MOST_LOCKS = 16,
  PORT_MOST_KEYS = 16
};

/* The lock is then a real one, and mappings are not counted. */
static int port_has_threads;
void audit_use_threads(void) { port_has_threads = 1; }

static inline void port_close(unsigned char *from, size_t size) {
  if (__asan_poison_memory_region) __asan_poison_memory_region(from, size);
}

static inline void port_open(unsigned char *from, size_t size) {
  if (__asan_unpoison_memory_region) __asan_unpoison_memory_region(from, size);
}

static inline void *port_refuse(void) {
  __atomic_fetch_add(&audit_port.refused, 1, __ATOMIC_RELAXED);
  errno = ENOMEM;
  return (void *)-1;
}

static inline int port_is_short(void) {
  if (audit_port.refusals == 0) return audit_port.span_count >= PORT_MOST_SPANS - 1;
  --audit_port.refusals;
  return 1;
}

/* --- The spans of memory that the allocator has --- */

static inline void port_add(unsigned char *from, size_t size) {
  if (audit_port.span_count < PORT_MOST_SPANS)
    audit_port.spans[audit_port.span_count++] = (struct port_span){from, from + size};
}

static inline void port_remove(unsigned char *from, size_t size) {
  unsigned char *to = from + size;
  for (size_t i = audit_port.span_count; i-- > 0;) {
    const struct port_span span = audit_port.spans[i];
    if (span.to <= from || to <= span.from) continue;
    audit_port.spans[i] = audit_port.spans[--audit_port.span_count];
    if (span.from < from) port_add(span.from, (size_t)(from - span.from));
    if (to < span.to) port_add(to, (size_t)(span.to - to));
  }
}

/* A block may lie across spans that touch. */
static int port_owns(const void *block, size_t size) {
  for (size_t i = audit_port.span_count; i-- > 0;) {
    const struct port_span span = audit_port.spans[i];
    const size_t left = (uintptr_t)span.to - (uintptr_t)block;
    if ((uintptr_t)block < (uintptr_t)span.from || (uintptr_t)block > (uintptr_t)span.to) continue;
    if (size <= left) return 1;
    if (left != 0) return port_owns(span.to, size - left);
  }
  return 0;
}

/* Cuts a region into banks with gaps between them. How many there are follows from its size. */
static inline size_t port_banks(unsigned char *memory, size_t size) {
  const size_t count = size < PORT_PAGE ? 1 : 1 + size / 16 % 4 % PORT_MOST_BANKS;
  const size_t gap = 64, stride = size / count / gap * gap;
  audit_port.span_count = 0;
  for (; audit_port.span_count + 1 < count; memory += stride, size -= stride) {
    port_add(memory, stride - gap);
    port_close(memory + stride - gap, gap);
  }
  port_add(memory, size);
  return count;
}

/* --- sbrk. The allocator's own stretch runs from the floor to the break. --- */

static unsigned char *port_bottom, *port_floor, *port_break, *port_written;

static inline unsigned char *port_start(void) {
  if (port_bottom != NULL) return port_bottom;
  unsigned char *space = mmap64(NULL, PORT_MOST_MEMORY + 3 * PORT_MIB, PROT_NONE,
                                MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  port_bottom = port_floor = port_break = port_written = space + 2 * PORT_MIB - (uintptr_t)space % PORT_MIB;
  mprotect(port_bottom, PORT_MOST_MEMORY + PORT_PAGE, PROT_READ | PROT_WRITE);
  port_close(port_bottom, PORT_PAGE);
  return port_bottom;
}

static inline void port_move_break(unsigned char *to) {
  if (to < port_break) port_open(port_break, PORT_PAGE);
  if (to > port_break) port_open(port_break, (size_t)(to - port_break));
  port_close(to, PORT_PAGE);
  port_break = to;
}

/* Only so much of a large grant is dirtied, since its pages cost nothing until they are touched. */
static inline void *port_more(intptr_t bytes) {
  const intptr_t room = port_start() + PORT_MOST_MEMORY - port_break;
  unsigned char *old = port_break;
  if (bytes == 0) return old;
  if (bytes < port_floor - old || bytes > room || (bytes > 0 && port_is_short())) return port_refuse();
  port_remove(port_floor, (size_t)(old - port_floor));
  port_move_break(old + bytes);
  if (port_break != port_floor) port_add(port_floor, (size_t)(port_break - port_floor));
  if (bytes > 0 && !(audit_port.uses & PORT_ZEROES))
    memset(old, PORT_DIRT, bytes < 16 * PORT_PAGE ? (size_t)bytes : 16 * PORT_PAGE);
  if (bytes < 0 && (audit_port.uses & PORT_ZEROES)) {
    unsigned char *page = port_break + -(uintptr_t)port_break % PORT_PAGE;
    if (page < old) madvise(page, (size_t)(old - page), MADV_DONTNEED);
  }
  if (port_break > port_written) port_written = port_break;
  return old;
}

static void port_intrude(size_t bytes) {
  if (bytes > PORT_PAGE || (size_t)(port_start() + PORT_MOST_MEMORY - port_break) < bytes) return;
  port_floor = port_written = port_break += bytes;
  port_close(port_break, PORT_PAGE);
}

static inline void port_restart_break(void) {
  const size_t kept = PORT_MIB, written = (size_t)(port_written - port_bottom) + PORT_PAGE;
  port_open(port_bottom, written);
  memset(port_bottom, 0, written < kept ? written : kept);
  if (written > kept) madvise(port_bottom + kept, written - kept, MADV_DONTNEED);
  port_floor = port_break = port_written = port_bottom;
  port_close(port_bottom, PORT_PAGE);
}

/* --- mmap. Address space that is only reserved has no limit. --- */

static inline size_t port_pages(size_t size) { return size + -size % PORT_PAGE; }

static inline void *port_map(void *at, size_t size, int access, int flags, int file, long offset) {
  if (port_has_threads) return mmap64(at, size, access, flags, file, offset);
  const int only_reserves = access == PROT_NONE || (flags & MAP_NORESERVE);
  if (port_is_short() || (size > PORT_MOST_MEMORY && !only_reserves)) return port_refuse();
  unsigned char *given = mmap64(at, size, access, flags, file, offset);
  if (given == MAP_FAILED) return port_refuse();
  if (flags & MAP_FIXED) port_remove(given, port_pages(size));
  port_add(given, port_pages(size));
  return given;
}

static inline int port_unmap(void *at, size_t size) {
  if (syscall(SYS_munmap, at, size) != 0) return -1;
  if (!port_has_threads) port_remove(at, port_pages(size));
  return 0;
}

/* ThreadSanitizer would not follow a mapping that moves. */
static inline void *port_remap(void *old, size_t old_size, size_t size, int flags) {
  if (port_has_threads || port_is_short() || size > PORT_MOST_MEMORY) return port_refuse();
  unsigned char *given = (unsigned char *)syscall(SYS_mremap, old, old_size, size, flags & MREMAP_MAYMOVE);
  if (given == MAP_FAILED) return port_refuse();
  port_remove(old, port_pages(old_size));
  port_add(given, port_pages(size));
  return given;
}

/* --- Thread-specific keys, of which a process has few --- */

static pthread_key_t port_keys[PORT_MOST_KEYS];
static size_t port_key_count;

static inline int port_new_key(pthread_key_t *key, void (*destructor)(void *)) {
  const int error = __pthread_key_create(key, destructor);
  if (error == 0 && port_key_count < PORT_MOST_KEYS) port_keys[port_key_count++] = *key;
  return error;
}

/* --- The lock. `which` tells an allocator's locks apart, and `site` is where it calls from. --- */

static pthread_mutex_t port_mutex = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;
static const void *port_locks[PORT_MOST_LOCKS];

/* An interrupt can come just before the lock is taken, and just after it is dropped. */
static inline void port_chance(void) {
  void (*interrupt)(void) = audit_port.interrupt;
  if (interrupt == NULL || audit_port.locks_held != 0 || audit_port.chances-- != 0) return;
  audit_port.interrupt = NULL;
  interrupt();
}

static inline size_t port_find_lock(const void *which) {
  size_t i = 0;
  while (i < audit_port.locks_held && port_locks[i] != which) ++i;
  return i;
}

static inline void port_lock(const void *which, void *site) {
  if (port_has_threads) return (void)pthread_mutex_lock(&port_mutex);
  port_chance();
  if (port_find_lock(which) < audit_port.locks_held && !(audit_port.uses & PORT_NESTING_LOCK))
    ++audit_port.double_locks, audit_port.misused_at = site;
  if (audit_port.locks_held == 0) audit_port.locked_at = site;
  if (audit_port.locks_held < PORT_MOST_LOCKS) port_locks[audit_port.locks_held++] = which;
}

static inline void port_unlock(const void *which, void *site) {
  if (port_has_threads) return (void)pthread_mutex_unlock(&port_mutex);
  const size_t i = port_find_lock(which);
  if (i == audit_port.locks_held) return (void)(++audit_port.stray_unlocks, audit_port.misused_at = site);
  port_locks[i] = port_locks[--audit_port.locks_held];
  port_chance();
}

static void port_restart(void) {
  if (port_bottom != NULL) {
    port_remove(port_bottom, PORT_MOST_MEMORY);
    port_restart_break();
  }
  for (size_t i = 0; i < audit_port.span_count && !(audit_port.uses & PORT_BANKS); ++i)
    syscall(SYS_munmap, audit_port.spans[i].from, audit_port.spans[i].to - audit_port.spans[i].from);
  while (port_key_count != 0) pthread_key_delete(port_keys[--port_key_count]);
  audit_port.span_count = audit_port.refusals = audit_port.refused = 0;
  audit_port.locks_held = audit_port.stray_unlocks = audit_port.double_locks = 0;
  audit_port.interrupt = NULL;
}

struct audit_port audit_port = {
    .uses = PORT_USES, .restart = port_restart, .owns = port_owns, .intrude = port_intrude};
