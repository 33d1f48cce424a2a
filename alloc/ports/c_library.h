/* The malloc family on the default heap, as newlib and picolibc both have it. The port has defined `Caller`,
 * this_caller(), set_errno(), lock(), unlock() and move_break(). */

/* The guarded heap has found damage, and the program has no handler. A debugger stops here. */
static void stop_at_damage(tagheap_status what, void *block, size_t size) {
  (void)block, (void)size;
  if (what == TAGHEAP_CORRUPT) __builtin_trap();
}

/* A refusal is no error yet, since less may do. */
static void *more(size_t size) {
  const int before = errno;
  void *piece = size <= PTRDIFF_MAX ? move_break((ptrdiff_t)size) : NULL;
  errno = before;
  return (intptr_t)piece != -1 ? piece : NULL;
}

/* Takes the lock. The heap grows by sbrk, unless the program has given it a source before its first call. */
static void enter(Caller caller) {
  static char has_begun;
  lock(caller);
  if (has_begun) return;
  has_begun = 1;
  TAGHEAP_REQUIRE_KIND();
  if (!TAGHEAP_NAME(, malloc_has_source)()) TAGHEAP_NAME(init_, malloc_from_break)(more);
  if (TAGHEAP_NAME(, malloc_handler)() == NULL) TAGHEAP_NAME(set_, malloc_handler)(stop_at_damage);
}

static void *leave_with(Caller caller, void *block) {
  unlock(caller);
  if (block == NULL) set_errno(caller, ENOMEM);
  return block;
}

/* As in the C library, a request for no bytes gives a block of its own. */
static size_t some(size_t size) { return size != 0 ? size : 1; }

static void *allocate(Caller caller, size_t size) {
  enter(caller);
  return leave_with(caller, TAGHEAP_NAME(, malloc)(some(size)));
}

static void *allocate_zeroed(Caller caller, size_t count, size_t size) {
  enter(caller);
  return leave_with(
      caller, count != 0 && size != 0 ? TAGHEAP_NAME(, calloc)(count, size) : TAGHEAP_NAME(, calloc)(1, 1));
}

static void *allocate_aligned(Caller caller, size_t alignment, size_t size) {
  if ((alignment & (alignment - 1)) != 0) return set_errno(caller, EINVAL), (void *)NULL;
  enter(caller);
  return leave_with(caller, TAGHEAP_NAME(, aligned_alloc)(some(alignment), some(size)));
}

static void *allocate_pages(Caller caller, size_t size, int rounds_up) {
  const size_t page = 4096;
  if (rounds_up) size = size <= SIZE_MAX - page ? (some(size) + page - 1) / page * page : SIZE_MAX;
  return allocate_aligned(caller, page, size);
}

static void release(Caller caller, void *block) {
  if (block == NULL) return;
  enter(caller);
  TAGHEAP_NAME(, free)(block);
  unlock(caller);
}

static void *reallocate(Caller caller, void *block, size_t size) {
  if (block != NULL && size == 0) return release(caller, block), (void *)NULL;
  enter(caller);
  return leave_with(caller, TAGHEAP_NAME(, realloc)(block, some(size)));
}

static size_t usable_size(Caller caller, void *block) {
  enter(caller);
  const size_t size = TAGHEAP_NAME(, usable_size)(block);
  unlock(caller);
  return size;
}

static void count_free(void *count, void *block, size_t size, int live) {
  (void)block, (void)size;
  if (!live) ++*(size_t *)count;
}

/* Linear time. */
static struct mallinfo information(Caller caller) {
  struct mallinfo all;
  size_t free_blocks = 0;
  memset(&all, 0, sizeof all);
  enter(caller);
  const tagheap_stats stats = tagheap_regions_get_stats(TAGHEAP_NAME(, malloc_regions)());
  tagheap_regions_walk(TAGHEAP_NAME(, malloc_regions)(), count_free, &free_blocks);
  unlock(caller);
  all.arena = stats.capacity;
  all.ordblks = free_blocks;
  all.usmblks = stats.peak;
  all.uordblks = stats.used;
  all.fordblks = stats.free;
  return all;
}

static void print_information(Caller caller) {
  const struct mallinfo all = information(caller);
  fprintf(stderr, "heap: %lu of %lu bytes in use, and at most %lu\n", (unsigned long)all.uordblks,
          (unsigned long)all.arena, (unsigned long)all.usmblks);
}

/* With -flto the linker learns too late which of these the C library calls. --gc-sections still drops the
 * rest. */
#define KEPT __attribute__((used))

#ifdef __cplusplus
extern "C" {
#endif

KEPT void *malloc(size_t size) { return allocate(this_caller(), size); }
KEPT void *calloc(size_t count, size_t size) { return allocate_zeroed(this_caller(), count, size); }
KEPT void *realloc(void *block, size_t size) { return reallocate(this_caller(), block, size); }
KEPT void free(void *block) { release(this_caller(), block); }
KEPT void cfree(void *block) { release(this_caller(), block); }
KEPT void *memalign(size_t alignment, size_t size) {
  return allocate_aligned(this_caller(), alignment, size);
}
KEPT void *aligned_alloc(size_t alignment, size_t size) {
  return allocate_aligned(this_caller(), alignment, size);
}
KEPT void *valloc(size_t size) { return allocate_pages(this_caller(), size, 0); }
KEPT void *pvalloc(size_t size) { return allocate_pages(this_caller(), size, 1); }
KEPT size_t malloc_usable_size(void *block) { return usable_size(this_caller(), block); }
KEPT struct mallinfo mallinfo(void) { return information(this_caller()); }
KEPT void malloc_stats(void) { print_information(this_caller()); }

/* There is nothing to set, and no memory goes back. */
KEPT int mallopt(int name, int value) { return (void)name, (void)value, 0; }
KEPT int malloc_trim(size_t kept) { return (void)kept, 0; }

/* It leaves errno alone. */
KEPT int posix_memalign(void **result, size_t alignment, size_t size) {
  if (alignment < sizeof(void *) || (alignment & (alignment - 1)) != 0) return EINVAL;
  const int before = errno;
  void *block = allocate_aligned(this_caller(), alignment, size);
  errno = before;
  if (block == NULL) return ENOMEM;
  *result = block;
  return 0;
}

#ifdef __cplusplus
}
#endif
