// Classic design 3: a header before every block, linked one way. First fit. A block does not know its left
// neighbour, so merging backward walks the list.
#pragma once

#include <tagheap/classic/span.hpp>

#include <new>

namespace tagheap::classic {

class SinglyLinked {
  struct alignas(16) Header {
    char *payload() { return reinterpret_cast<char *>(this + 1); }

    Header *next;
    std::size_t size;  // of the payload
    bool free;
  };

 public:
  static constexpr std::size_t kAlignment = alignof(Header);
  static constexpr std::size_t kOverhead = sizeof(Header);

  SinglyLinked(void *memory, std::size_t size) : span_(memory, size, kAlignment, kOverhead + kAlignment) {
    if (span_.size() != 0) first_ = new (span_.begin) Header{nullptr, span_.size() - kOverhead, true};
  }

  void *malloc(std::size_t size) {
    const std::size_t need = rounded(size, kAlignment);
    Header *block = first_;
    while (block != nullptr && !(block->free && block->size >= need)) block = block->next;
    if (block == nullptr) return nullptr;
    if (block->size - need >= kOverhead + kAlignment) {
      block->next = new (block->payload() + need) Header{block->next, block->size - need - kOverhead, true};
      block->size = need;
    }
    block->free = false;
    return block->payload();
  }

  void free(void *payload) {
    if (payload == nullptr) return;
    Header *block = static_cast<Header *>(payload) - 1;
    block->free = true;
    merge_with_next(block);
    if (block == first_) return;
    Header *previous = first_;
    while (previous->next != block) previous = previous->next;
    merge_with_next(previous);
  }

  std::size_t usable_size(const void *payload) const {
    return (static_cast<const Header *>(payload) - 1)->size;
  }

  template <class Visit>
  void walk(Visit visit) const {
    for (Header *block = first_; block != nullptr; block = block->next)
      visit(block->payload(), block->size, !block->free);
  }

  const char *check() const {
    const char *expected = span_.begin;
    bool left_free = false;
    for (Header *block = first_; block != nullptr; left_free = block->free, block = block->next) {
      if (reinterpret_cast<char *>(block) != expected || !span_.holds(block, kOverhead))
        return "a link skips a block";
      if (block->size % kAlignment != 0 || !span_.holds(block->payload(), block->size))
        return "a size is wrong";
      if (block->free && left_free) return "two free blocks are adjacent";
      expected = block->payload() + block->size;
    }
    return expected == span_.end ? nullptr : "the blocks stop short of the end";
  }

 private:
  static void merge_with_next(Header *block) {
    if (!block->free || block->next == nullptr || !block->next->free) return;
    block->size += kOverhead + block->next->size;
    block->next = block->next->next;
  }

  Span span_;
  Header *first_ = nullptr;
};

}  // namespace tagheap::classic
