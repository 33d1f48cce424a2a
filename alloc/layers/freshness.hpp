// How much of a heap in zeroed memory has never been written, so that calloc need not clear it.
#pragma once

#include <stddef.h>

namespace tagheap {

// A block just handed out, or none. It is its caller's alone, so clearing it needs no lock.
struct NewBlock {
  char *start;
  size_t dirty;  // its first bytes, which may not be zero

  // Its last word may be the footer that the end of the heap had.
  void *cleared(size_t size) const {
    constexpr size_t kFooter = 4;
    if (start == nullptr) return nullptr;
    const size_t tail = size < kFooter ? size : kFooter;
    __builtin_memset(start + size - tail, 0, tail);
    return __builtin_memset(start, 0, dirty);
  }
};

class Freshness {
 public:
  constexpr explicit Freshness(char *from) : from_(from) {}

  char *from() const { return from_; }

  // After each request that succeeded. The heap has written a tag after the block, or after its padding.
  NewBlock note(void *block, size_t size, size_t alignment, char *heap_end) {
    constexpr size_t kRoundingAndTag = 32;
    char *start = static_cast<char *>(block);
    const size_t used = start < from_ ? static_cast<size_t>(from_ - start) : 0;
    const size_t room = static_cast<size_t>(heap_end - start);
    char *reached =
        alignment + kRoundingAndTag < room - size ? start + size + alignment + kRoundingAndTag : heap_end;
    if (reached > from_) from_ = reached;
    return {start, used < size ? used : size};
  }

 private:
  char *from_;
};

}  // namespace tagheap
