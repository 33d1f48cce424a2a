// An allocator over the C library that aborts unless each free and realloc is told just what the block was
// asked for with. It throws where it has no room. With -DADAPTER it has an adapter.
#include <algorithm>
#include <cstdlib>
#include <cstring>
#include <new>

namespace sized {

struct Record {
  std::size_t size, alignment;
};

constexpr std::size_t kLargest = 1 << 20;

void *allocate(std::size_t size, std::size_t alignment) {
  void *start = nullptr;
  const std::size_t lead = std::max(alignment, 2 * sizeof(Record));
  if (size > kLargest << 7 || alignment > kLargest || posix_memalign(&start, lead, lead + size) != 0)
    throw std::bad_alloc();
  char *const block = static_cast<char *>(start) + lead;
  new (block - sizeof(Record)) Record{size, alignment};
  return block;
}

void deallocate(void *block, std::size_t size, std::size_t alignment) {
  const Record &record = static_cast<Record *>(block)[-1];
  if (record.size != size || record.alignment != alignment) std::abort();
  std::free(static_cast<char *>(block) - std::max(alignment, 2 * sizeof(Record)));
}

void *reallocate(void *block, std::size_t old_size, std::size_t alignment, std::size_t size) {
  void *const moved = allocate(size, alignment);
#ifdef COPIES_TOO_LITTLE
  std::memcpy(moved, block, std::min(size, old_size) / 2);
#else
  std::memcpy(moved, block, std::min(size, old_size));
#endif
  deallocate(block, old_size, alignment);
  return moved;
}

}  // namespace sized

#ifdef ADAPTER
#include <tagheap/subject.h>

void *subject_create(void *memory, size_t /*size*/) { return memory; }
void *subject_malloc(void * /*heap*/, size_t size) { return sized::allocate(size, subject_alignment()); }
void *subject_aligned_alloc(void * /*heap*/, size_t alignment, size_t size) {
  return sized::allocate(size, alignment);
}
void subject_free_sized(void * /*heap*/, void *block, size_t size, size_t alignment) {
  sized::deallocate(block, size, alignment);
}
void *subject_realloc_sized(void * /*heap*/, void *block, size_t old_size, size_t alignment, size_t size) {
  return sized::reallocate(block, old_size, alignment, size);
}
size_t subject_alignment() { return 16; }
unsigned subject_promises() { return SUBJECT_OWN_MEMORY; }
#endif
