/* Makes tagheap the allocator of picolibc. Link this file and tagheap into the program. */
#include <errno.h>
#include <malloc.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <sys/lock.h>

#include "library.h"

#ifdef __cplusplus
extern "C"
#endif
    void *
    sbrk(ptrdiff_t size); /* which <unistd.h> hides from strict C */

/* errno is the thread's own, and there is one lock. */
typedef int Caller;
static Caller this_caller(void) { return 0; }
static void set_errno(Caller caller, int error) { (void)caller, errno = error; }
static void lock(Caller caller) {
  (void)caller;
  __LIBC_LOCK();
}
static void unlock(Caller caller) {
  (void)caller;
  __LIBC_UNLOCK();
}
static void *move_break(ptrdiff_t size) { return sbrk(size); }

#include "c_library.h"
