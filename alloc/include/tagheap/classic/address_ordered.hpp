// Classic design 2: only the free blocks are linked, in address order, so a freed block finds both neighbours
// on its way into the list. First fit, 8-byte aligned.
#pragma once

#include <tagheap/classic/span.hpp>

#include <cstdio>
#include <new>

namespace tagheap::classic {

class AddressOrdered {
  struct alignas(8) Header {
    char *payload() { return reinterpret_cast<char *>(this + 1); }
    Header *right() { return reinterpret_cast<Header *>(payload() + size); }

    std::size_t size;  // of the payload
    Header *next;      // while it is free
  };

 public:
  static constexpr std::size_t kAlignment = alignof(Header);
  static constexpr std::size_t kOverhead = sizeof(Header);

  AddressOrdered(void *memory, std::size_t size) : span_(memory, size, kAlignment, kOverhead + kAlignment) {
    if (span_.size() != 0) free_ = new (span_.begin) Header{span_.size() - kOverhead, nullptr};
  }

  void *malloc(std::size_t size) {
    const std::size_t need = rounded(size, kAlignment);
    Header **link = &free_;
    while (*link != nullptr && (*link)->size < need) link = &(*link)->next;
    Header *block = *link;
    if (block == nullptr) return nullptr;
    if (block->size - need >= kOverhead + kAlignment) {
      block->next = new (block->payload() + need) Header{block->size - need - kOverhead, block->next};
      block->size = need;
    }
    *link = block->next;
    return block->payload();
  }

  void free(void *payload) {
    if (payload == nullptr) return;
    Header *block = static_cast<Header *>(payload) - 1;
    Header *previous = nullptr;
    Header **link = &free_;
    for (; *link != nullptr && *link < block; link = &previous->next) previous = *link;
    block->next = *link;
    *link = block;
    merge_with_next(block);
    if (previous != nullptr) merge_with_next(previous);
  }

  std::size_t usable_size(const void *payload) const {
    return (static_cast<const Header *>(payload) - 1)->size;
  }

  template <class Visit>
  void walk(Visit visit) const {
    const Header *next_free = free_;
    for (Header *block = first(); block != end(); block = block->right()) {
      visit(block->payload(), block->size, block != next_free);
      if (block == next_free) next_free = block->next;
    }
  }

  void print_free_list(std::FILE *to = stdout) const {
    for (Header *block = free_; block != nullptr; block = block->next) {
      std::fprintf(to, "%zu bytes free at offset %td\n", block->size, block->payload() - span_.begin);
    }
  }

  const char *check() const {
    const Header *next_free = free_;
    for (Header *block = first(); block != end(); block = block->right()) {
      if (!span_.holds(block, kOverhead) || block->size % kAlignment != 0 ||
          !span_.holds(block->payload(), block->size)) {
        return "a size is wrong";
      }
      if (block != next_free) continue;
      next_free = block->next;
      if (next_free == block->right()) return "two free blocks are adjacent";
    }
    return next_free == nullptr ? nullptr : "the free list is out of order, or leads to no block";
  }

 private:
  Header *first() const { return reinterpret_cast<Header *>(span_.begin); }
  Header *end() const { return reinterpret_cast<Header *>(span_.end); }

  static void merge_with_next(Header *block) {
    if (block->next == nullptr || block->next != block->right()) return;
    block->size += kOverhead + block->next->size;
    block->next = block->next->next;
  }

  Span span_;
  Header *free_ = nullptr;
};

// The same over an array of its own:  static StaticHeap<20000> heap;
template <std::size_t Size>
class StaticHeap : public AddressOrdered {
 public:
  StaticHeap() : AddressOrdered(nullptr, 0) { static_cast<AddressOrdered &>(*this) = {array_, Size}; }
  StaticHeap(const StaticHeap &) = delete;
  StaticHeap &operator=(const StaticHeap &) = delete;

 private:
  alignas(kAlignment) unsigned char array_[Size];
};

}  // namespace tagheap::classic
