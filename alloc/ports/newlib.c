/* Makes tagheap the allocator of newlib or newlib-nano. Link this file and tagheap into the program.
 *
 * newlib's own code, such as strdup and stdio, calls the functions that end in _r, so those are here too. */
#include <errno.h>
#include <malloc.h>
#include <reent.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

#include "library.h"

typedef struct _reent *Caller;
static Caller this_caller(void) { return _REENT; }
static void set_errno(Caller caller, int error) { __errno_r(caller) = error; }
static void lock(Caller caller) { __malloc_lock(caller); }
static void unlock(Caller caller) { __malloc_unlock(caller); }
static void *move_break(ptrdiff_t size) { return _sbrk_r(_REENT, size); }

#include "c_library.h"

#ifdef __cplusplus
extern "C" {
#endif

KEPT void *_malloc_r(Caller caller, size_t size) { return allocate(caller, size); }
KEPT void *_calloc_r(Caller caller, size_t count, size_t size) {
  return allocate_zeroed(caller, count, size);
}
KEPT void *_realloc_r(Caller caller, void *block, size_t size) { return reallocate(caller, block, size); }
KEPT void _free_r(Caller caller, void *block) { release(caller, block); }
KEPT void _cfree_r(Caller caller, void *block) { release(caller, block); }
KEPT void *_memalign_r(Caller caller, size_t alignment, size_t size) {
  return allocate_aligned(caller, alignment, size);
}
KEPT void *_valloc_r(Caller caller, size_t size) { return allocate_pages(caller, size, 0); }
KEPT void *_pvalloc_r(Caller caller, size_t size) { return allocate_pages(caller, size, 1); }
KEPT size_t _malloc_usable_size_r(Caller caller, void *block) { return usable_size(caller, block); }
KEPT struct mallinfo _mallinfo_r(Caller caller) { return information(caller); }
KEPT void _malloc_stats_r(Caller caller) { print_information(caller); }
KEPT void _mstats_r(Caller caller, char *title) { fprintf(stderr, "%s\n", title), print_information(caller); }
KEPT void mstats(char *title) { _mstats_r(this_caller(), title); }
KEPT int _mallopt_r(Caller caller, int name, int value) { return (void)caller, mallopt(name, value); }
KEPT int _malloc_trim_r(Caller caller, size_t kept) { return (void)caller, malloc_trim(kept); }

#ifdef __cplusplus
}
#endif
