/* What tagheap-audit gives an allocator in place of its system: memory, and a lock. A reproducer is built
 * with the same port, and steers it through `audit_port`. */
#ifndef TAGHEAP_PORT_H
#define TAGHEAP_PORT_H

#include <stddef.h>
#include <stdint.h>

/* What the allocator takes from the port. */
enum {
  PORT_BREAK = 1 << 0,     /* memory, as from sbrk */
  PORT_ZEROES = 1 << 1,    /* which is zero at first, as on Linux */
  PORT_SHARED = 1 << 2,    /* and which others take too */
  PORT_MAPPINGS = 1 << 3,  /* memory from mmap */
  PORT_BANKS = 1 << 4,     /* its region, as a table of banks */
  PORT_C_LIBRARY = 1 << 5, /* it also has memory that the port knows nothing of */
  PORT_LOCK = 1 << 6,
  PORT_NESTING_LOCK = 1 << 7
};
enum { PORT_MOST_SPANS = 4096, PORT_MOST_BANKS = 3 };

struct port_span {
  unsigned char *from, *to;
};

struct audit_port {
  unsigned uses;

  size_t refusals;         /* so many of the next requests for memory fail */
  size_t chances;          /* so many chances to interrupt are let pass, */
  void (*interrupt)(void); /* and at the next one this runs */

  size_t refused; /* requests for memory that failed */
  size_t locks_held, stray_unlocks, double_locks;
  void *locked_at, *misused_at; /* return addresses */
  size_t span_count;
  struct port_span spans[PORT_MOST_SPANS]; /* the memory that the allocator has */

  void (*restart)(void);
  int (*owns)(const void *block, size_t size);
  void (*intrude)(size_t bytes); /* another caller of sbrk takes some */
};

#ifdef __cplusplus
extern "C" struct audit_port audit_port;
#else
extern struct audit_port audit_port;
#endif

#endif
