/* What tagheap-audit gives an allocator in place of its system: memory, and a lock. A reproducer is built
 * with the same one, and steers it through `audit_port`. */
#ifndef TAGHEAP_PORT_H
#define TAGHEAP_PORT_H

#include <stddef.h>
#include <stdint.h>

/* What the allocator takes from the simulated system. */
enum {
  SIM_BREAK = 1 << 0,     /* memory, as from sbrk */
  SIM_ZEROES = 1 << 1,    /* which is zero at first, as on Linux */
  SIM_SHARED = 1 << 2,    /* and which others take too */
  SIM_MAPPINGS = 1 << 3,  /* memory from mmap */
  SIM_BANKS = 1 << 4,     /* its region, as a table of banks */
  SIM_C_LIBRARY = 1 << 5, /* it also has memory that the simulated system knows nothing of */
  SIM_LOCK = 1 << 6,
  SIM_NESTING_LOCK = 1 << 7,
  SIM_STUBS = 1 << 8
};
enum { SIM_MOST_SPANS = 4096, SIM_MOST_BANKS = 3, SIM_MOST_STUBS = 512 };

struct sim_span {
  unsigned char *from, *to;
};

struct simulated_system {
  unsigned uses;

  size_t refusals;         /* so many of the next requests for memory fail */
  size_t chances;          /* so many chances to interrupt are let pass, */
  void (*interrupt)(void); /* and at the next one this runs */

  size_t refused; /* requests for memory that failed */
  size_t locks_held, stray_unlocks, double_locks;
  void *locked_at, *misused_at; /* return addresses */
  size_t span_count;
  struct sim_span spans[SIM_MOST_SPANS]; /* the memory that the allocator has */

  void (*restart)(void);
  int (*owns)(const void *block, size_t size);
  void (*intrude)(size_t bytes); /* another caller of sbrk takes some */
  size_t locks_taken;            /* ever */
  unsigned char has_called_stub[SIM_MOST_STUBS];
};

#ifdef __cplusplus
extern "C" struct simulated_system audit_port;
#else
extern struct simulated_system audit_port;
#endif

#endif
