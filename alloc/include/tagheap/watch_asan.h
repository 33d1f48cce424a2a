/* How <tagheap/watch.h> speaks to AddressSanitizer. */
#ifndef TAGHEAP_WATCH_ASAN_H
#define TAGHEAP_WATCH_ASAN_H

#include <tagheap/tagheap.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Weak, so that the library's own layers can look for the sanitizer when the program runs. */
__attribute__((weak)) void __asan_poison_memory_region(const volatile void *, size_t);
__attribute__((weak)) void __asan_unpoison_memory_region(const volatile void *, size_t);
__attribute__((weak)) int __asan_address_is_poisoned(const volatile void *);
__attribute__((weak)) const char *__asan_locate_address(void *, char *, size_t, void **, size_t *);
__attribute__((weak)) void *__asan_get_current_fake_stack(void);
__attribute__((weak)) void *__asan_addr_is_in_fake_stack(void *, void *, void **, void **);

static inline int tagheap_has_tool_(void) { return __asan_poison_memory_region != 0; }

/* Whether a local array is opened again when its function returns depends on the compiler, on its flags and
 * on the function. If it is not, the next frame there is blamed. Only the sanitizer's own frames, with which
 * it finds uses after return, are always reset. */
static inline int tagheap_may_watch_(void *heap) {
  char name[1];
  void *start;
  size_t size;
  if (!heap || !tagheap_has_tool_()) return 0;
  return __builtin_strcmp(__asan_locate_address(heap, name, sizeof name, &start, &size), "stack") != 0 ||
         __asan_addr_is_in_fake_stack(__asan_get_current_fake_stack(), heap, 0, 0) != 0;
}

static inline void tagheap_close_(void *from, size_t size) {
  if (tagheap_has_tool_()) __asan_poison_memory_region(from, size);
}

static inline void tagheap_open_(void *from, size_t size) {
  if (tagheap_has_tool_()) __asan_unpoison_memory_region(from, size);
}

static inline void tagheap_trust_(void *from, size_t size) { tagheap_open_(from, size); }
static inline int tagheap_is_closed_(const char *byte) { return __asan_address_is_poisoned(byte); }

/* The heap's own accesses are not instrumented, and the sanitizer looks for leaks only in its own heap. */
static inline void tagheap_enter_(void) {}
static inline void tagheap_leave_(void) {}
#define tagheap_track_heap_(heap, length) ((void)(heap))
#define tagheap_retrack_heap_(heap, length) ((void)(heap))
#define tagheap_untrack_heaps_(from, length) ((void)(from))
#define tagheap_track_(heap, block, size) ((void)(heap))
#define tagheap_retrack_(heap, block, size) ((void)(heap))
#define tagheap_untrack_(heap, block) ((void)(heap))

#ifdef __cplusplus
}
#endif

#endif
