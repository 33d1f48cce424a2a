// The layers that allocate, as subjects. -DLAYER picks one; the library's sources are compiled in with it.
#include <tagheap/subject.h>

#define REGIONS 1
#define GLOBAL 2
#define FACES 3
#define PROCESS 4

#include <cstring>

#include "alloc/heap/check.cpp"
#include "alloc/heap/heap.cpp"
#include "alloc/heap/sizing.cpp"
#include "alloc/heap/stats.cpp"
#include "alloc/layers/names.cpp"
#include "fuzz/subject/builtin/describe.hpp"

#if LAYER == REGIONS || LAYER == GLOBAL
#include "alloc/layers/global.cpp"
#include "alloc/layers/regions.cpp"

const char *subject_check(void *, void *, size_t) {
  tagheap_fault fault;
  return tagheap_regions_check(c_malloc_regions(), &fault) == TAGHEAP_OK ? nullptr
                                                                         : tagheap::subjects::describe(fault);
}
size_t subject_alignment() { return TAGHEAP_DEFAULT_HEAP == TAGHEAP_COMPACT ? 8 : 16; }
size_t subject_usable_size(void *, void *block) {
  return tagheap_regions_usable_size(c_malloc_regions(), block);
}
#endif

#if LAYER == REGIONS
// A dirty quarter, a gap, and then a zeroed half that is extended by a dirty rest.
void *subject_create(void *memory, size_t size) {
  char *bytes = static_cast<char *>(memory);
  if (size > 4 << 20 || init_c_malloc(memory, size / 4) != TAGHEAP_OK) return nullptr;
  std::memset(bytes + size / 3, 0, size / 2);
  tagheap_regions_add(c_malloc_regions(), bytes + size / 3, size / 2, 1);
  if (size % 2 == 1) tagheap_regions_add(c_malloc_regions(), bytes + size / 3 + size / 2, size / 7, 0);
  return c_malloc_regions();
}
tagheap_regions *regions(void *heap) { return static_cast<tagheap_regions *>(heap); }
void *subject_malloc(void *heap, size_t size) { return tagheap_regions_malloc(regions(heap), size); }
void subject_free(void *heap, void *block) { tagheap_regions_free(regions(heap), block); }
void *subject_realloc(void *heap, void *block, size_t size) {
  return tagheap_regions_realloc(regions(heap), block, size);
}
void *subject_calloc(void *heap, size_t count, size_t size) {
  return tagheap_regions_calloc(regions(heap), count, size);
}
void *subject_aligned_alloc(void *heap, size_t to, size_t size) {
  return tagheap_regions_aligned_alloc(regions(heap), to, size);
}
size_t subject_room_for(size_t size) { return tagheap::subjects::room_for(size); }
unsigned subject_promises() {
  return SUBJECT_IGNORES_STRAYS | SUBJECT_REUSES_FREED | SUBJECT_STRICT_REQUESTS;
}

#elif LAYER == GLOBAL
// The port hands out the region piece by piece, with a gap now and then. Pieces that lie apart never merge.
char *next, *last;
void *subject_create(void *memory, size_t size) {
#ifdef LONGEST
  if (size > LONGEST) return nullptr;
#endif
  next = static_cast<char *>(memory), last = next + size;
  (size % 32 < 16 ? init_c_malloc_from_port : init_c_malloc_from_break)([](size_t asked) -> void * {
    const size_t gap = asked % 3 == 0 ? 8 : 0;
    return asked + gap <= size_t(last - next) ? (next += gap + asked) - asked : nullptr;
  });
  return memory;
}
void *subject_malloc(void *, size_t size) { return c_malloc(size); }
void subject_free(void *, void *block) { c_free(block); }
void *subject_realloc(void *, void *block, size_t size) { return c_realloc(block, size); }
void *subject_calloc(void *, size_t count, size_t size) { return c_calloc(count, size); }
void *subject_aligned_alloc(void *, size_t to, size_t size) { return c_aligned_alloc(to, size); }
size_t subject_room_for(size_t size) { return 4 * size + 8192; }
unsigned subject_promises() {
  return SUBJECT_IGNORES_STRAYS | SUBJECT_NEVER_MERGES | SUBJECT_STRICT_REQUESTS;
}

#elif LAYER == FACES
// The allocator, the memory resource and the interpreters' function, on one heap.
#include <tagheap/interpreter.h>

#include <tagheap/tagheap.hpp>

tagheap_t *bare(void *heap) { return static_cast<tagheap_t *>(heap); }
void *subject_create(void *memory, size_t size) { return tagheap_init(memory, size); }
void *subject_malloc(void *heap, size_t size) try {
  return tagheap::Allocator<char>(bare(heap)).allocate(size);
} catch (const std::bad_alloc &) {
  return nullptr;
}
void *subject_aligned_alloc(void *heap, size_t to, size_t size) try {
  return tagheap::MemoryResource(bare(heap)).allocate(size, to);
} catch (const std::bad_alloc &) {
  return nullptr;
}
void subject_free(void *heap, void *block) {
  tagheap::Allocator<char>(bare(heap)).deallocate(static_cast<char *>(block), 1);
}
void *subject_realloc(void *heap, void *block, size_t size) {
  return tagheap_lua_alloc(heap, block, 0, size);
}
const char *subject_check(void *, void *memory, size_t size) {
  return tagheap_check(memory, size, nullptr) == TAGHEAP_OK ? nullptr : "damaged";
}
unsigned subject_promises() { return SUBJECT_IGNORES_STRAYS | SUBJECT_REUSES_FREED; }

#elif LAYER == PROCESS
#include "alloc/malloc/address_space.cpp"
#include "alloc/malloc/arena.cpp"
#include "alloc/malloc/lock.cpp"
#include "alloc/malloc/mappings.cpp"
#include "alloc/malloc/process.cpp"
#include "alloc/malloc/process_heap.cpp"
#include "alloc/malloc/segment.cpp"
#include "alloc/malloc/system.cpp"

namespace process = tagheap::process;
void *subject_create(void *memory, size_t) { return process::trim(), process::check(), memory; }
void *subject_malloc(void *, size_t size) { return process::allocate(size); }
void subject_free(void *, void *block) { process::release(block); }
void *subject_realloc(void *, void *block, size_t size) {
  return block != nullptr ? process::reallocate(block, size) : process::allocate(size);
}
void *subject_calloc(void *, size_t count, size_t size) {
  return process::allocate_zeroed(__builtin_mul_overflow(count, size, &size) ? SIZE_MAX : size);
}
void *subject_aligned_alloc(void *, size_t to, size_t size) { return process::allocate_aligned(to, size); }
size_t subject_usable_size(void *, void *block) { return process::usable_size(block); }
unsigned subject_promises() { return SUBJECT_OWN_MEMORY; }
#endif
