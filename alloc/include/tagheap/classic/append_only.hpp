// Classic design 5: new blocks go after the last one, and a freed block is reused whole. Nothing is split or
// merged. There is no link: a block's size leads to the next.
#pragma once

#include <tagheap/classic/span.hpp>

#include <new>

namespace tagheap::classic {

class AppendOnly {
  struct alignas(16) Header {
    char *payload() { return reinterpret_cast<char *>(this + 1); }
    Header *next() { return reinterpret_cast<Header *>(payload() + size); }

    std::size_t size;  // of the payload
    bool free;
  };

 public:
  static constexpr std::size_t kAlignment = alignof(Header);
  static constexpr std::size_t kOverhead = sizeof(Header);

  AppendOnly(void *memory, std::size_t size)
      : span_(memory, size, kAlignment, kOverhead + kAlignment), top_(first()) {}

  void *malloc(std::size_t size) {
    const std::size_t need = rounded(size, kAlignment);
    Header *block = first();
    while (block != top_ && !(block->free && block->size >= need)) block = block->next();
    if (block == top_) {
      if (!span_.holds(top_, kOverhead + need)) return nullptr;
      block = new (top_) Header{need, true};
      top_ = block->next();
    }
    block->free = false;
    return block->payload();
  }

  void free(void *payload) {
    if (payload != nullptr) (static_cast<Header *>(payload) - 1)->free = true;
  }

  std::size_t usable_size(const void *payload) const {
    return (static_cast<const Header *>(payload) - 1)->size;
  }

  template <class Visit>
  void walk(Visit visit) const {
    for (Header *block = first(); block != top_; block = block->next())
      visit(block->payload(), block->size, !block->free);
  }

  const char *check() const {
    for (Header *block = first(); block != top_; block = block->next()) {
      const std::size_t room = static_cast<std::size_t>(reinterpret_cast<char *>(top_) - block->payload());
      if (block->size == 0 || block->size % kAlignment != 0 || block->size > room) return "a size is wrong";
    }
    return nullptr;
  }

 private:
  Header *first() const { return reinterpret_cast<Header *>(span_.begin); }

  Span span_;
  Header *top_;
};

}  // namespace tagheap::classic
