/* The malloc family on a port, under QEMU. It prints the line of what went wrong. */
#include <errno.h>
#include <malloc.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/lock.h>

#include "tagheap_single.h"

#define CHECK(holds) \
  if (!(holds)) return printf("line %d\n", __LINE__), 1

static _Alignas(8) char ram[300000];
static size_t given;
static int depth, turns, is_locked_wrongly;
static tagheap_status heard;

static void *more(ptrdiff_t size) {
  is_locked_wrongly |= depth != 1;
  if ((size_t)size > sizeof ram - given) return (void *)-1;
  return ram + (given += size) - size;
}

#ifdef __PICOLIBC__
/* The program's own source is kept, so this is never asked. */
void *sbrk(ptrdiff_t size) { return (void)size, (void *)-1; }
static void *own_break(size_t size) {
  void *piece = more((ptrdiff_t)size);
  return piece != (void *)-1 ? piece : NULL;
}
void __wrap___retarget_lock_acquire_recursive(_LOCK_T lock) { (void)lock, ++depth, ++turns; }
void __wrap___retarget_lock_release_recursive(_LOCK_T lock) { (void)lock, --depth; }
#else
void *_sbrk(ptrdiff_t size) { return more(size); }
void __malloc_lock(struct _reent *caller) { (void)caller, is_locked_wrongly |= depth++ != 0, ++turns; }
void __malloc_unlock(struct _reent *caller) { (void)caller, --depth; }
#endif

static void hear(tagheap_status what, void *block, size_t size) { heard = what, (void)block, (void)size; }
static int is_ours(const void *block, size_t size, size_t alignment) {
  return block != NULL && malloc_usable_size((void *)block) >= size && c_usable_size(block) >= size &&
         (uintptr_t)block % alignment == 0;
}

int main(void) {
  volatile size_t huge = SIZE_MAX;
  void *block = NULL;
  set_c_malloc_handler(hear);
#ifdef __PICOLIBC__
  init_c_malloc_from_break(own_break);
#endif
  char *text = strdup("firmware");
  CHECK(is_ours(text, 9, 8) && turns > 0 && given < 3000);
  CHECK(asprintf(&text, "%600d", 7) == 600 && is_ours(text, 601, 8));
  CHECK(is_ours(malloc(0), 0, 8) && is_ours(calloc(0, 5), 0, 8) && is_ours(realloc(NULL, 0), 0, 8));
  CHECK(is_ours(memalign(64, 5), 5, 64) && is_ours(aligned_alloc(256, 256), 256, 256));
  CHECK(is_ours(valloc(5), 5, 4096) && is_ours(pvalloc(4097), 8192, 4096));
  CHECK(posix_memalign(&block, 32, 9) == 0 && is_ours(block, 9, 32));
  CHECK((text = reallocarray(text, 50, 1000)) != NULL && text[599] == '7' && given < 90000);
  memset(text, 1, 50000);
  errno = 0;
  CHECK(realloc(text, 0) == NULL && errno == 0);
  CHECK((text = calloc(500, 100)) != NULL && memchr(text, 1, 50000) == NULL);
  CHECK(posix_memalign(&block, 24, 9) == EINVAL && posix_memalign(&block, 16, huge) == ENOMEM && errno == 0);
  CHECK(memalign(huge / 3, 9) == NULL && errno == EINVAL);
  const size_t before = given;
  CHECK((errno = 0, malloc(huge)) == NULL && errno == ENOMEM && heard == TAGHEAP_NO_MEMORY);
  CHECK((errno = 0, malloc(sizeof ram)) == NULL && errno == ENOMEM && given == before);
  CHECK((errno = 0, calloc(huge / 2, 4)) == NULL && errno == ENOMEM);
  CHECK((errno = 0, pvalloc(huge)) == NULL && errno == ENOMEM);

  const struct mallinfo all = mallinfo();
  CHECK(all.uordblks > 50000 && all.uordblks + all.fordblks == all.arena && all.arena < given &&
        all.ordblks > 0);
  size_t taken = 0;
  while (malloc(1000) != NULL) taken += 1000;
  CHECK(all.uordblks + taken > sizeof ram * 9 / 10);
  void *volatile twice = block;
  free(block);
  free(twice);
  CHECK(heard == TAGHEAP_BAD_POINTER && tagheap_regions_check(c_malloc_regions(), NULL) == TAGHEAP_OK);
  if (TAGHEAP_DEFAULT_HEAP == TAGHEAP_GUARDED) {
    memset(text, 0, c_usable_size(text) + 1);
    free(text);
    CHECK(heard == TAGHEAP_CORRUPT);
  }
  CHECK(depth == 0 && !is_locked_wrongly);
  return puts("well") < 0;
}
