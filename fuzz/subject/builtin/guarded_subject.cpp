// The guarded heap as a subject. It has no counters here, since a block's overhead varies with its size.
#define SUBJECT_GUARDED
#include "fuzz/subject/builtin/tagheap_subject.cpp"

constexpr size_t kLeastGuard = 4;
constexpr size_t kMostGuard = 19;

// The handles lie outside every region. They take turns, so that a caller may keep a few heaps at once.
void *subject_create(void *memory, size_t size) {
  constexpr unsigned kHandles = 64;
  static tagheap_guarded_t handles[kHandles];
  static unsigned made;
  return tagheap_guarded_init(&handles[__atomic_fetch_add(&made, 1, __ATOMIC_RELAXED) % kHandles], memory,
                              size);
}

const char *subject_check(void * /*heap*/, void *memory, size_t size) {
  tagheap_fault fault;
  return tagheap_guarded_check(memory, size, &fault) == TAGHEAP_OK ? nullptr
                                                                   : tagheap::subjects::describe(fault);
}

size_t subject_alignment() { return TAGHEAP_ALIGNMENT; }
size_t subject_room_for(size_t size) { return tagheap::subjects::room_for(size + kLeastGuard) + kMostGuard; }
size_t subject_region_limit() { return tagheap::subjects::kRegionLimit; }
unsigned subject_promises() { return kPromises | SUBJECT_REPORTS_OVERRUNS; }
