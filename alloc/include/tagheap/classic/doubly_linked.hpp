// Classic design 1: a header before every block, linked both ways in address order. First fit. Every pointer
// is looked up in the list, so an invalid pointer is ignored, and free takes linear time.
#pragma once

#include <tagheap/classic/span.hpp>

#include <cstring>
#include <new>

namespace tagheap::classic {

class DoublyLinked {
  struct alignas(16) Header {
    char *payload() { return reinterpret_cast<char *>(this + 1); }

    Header *previous;
    Header *next;
    std::size_t size;  // of the payload
    bool free;
  };

 public:
  static constexpr std::size_t kAlignment = alignof(Header);
  static constexpr std::size_t kOverhead = sizeof(Header);

  DoublyLinked(void *memory, std::size_t size) : span_(memory, size, kAlignment, kOverhead + kAlignment) {
    if (span_.size() != 0)
      first_ = new (span_.begin) Header{nullptr, nullptr, span_.size() - kOverhead, true};
  }

  void *malloc(std::size_t size) {
    const std::size_t need = rounded(size, kAlignment);
    Header *block = first_;
    while (block != nullptr && !(block->free && block->size >= need)) block = block->next;
    if (block == nullptr) return nullptr;
    block->free = false;
    split(block, need);
    return block->payload();
  }

  void *calloc(std::size_t count, std::size_t size) {
    void *payload = size != 0 && count <= SIZE_MAX / size ? malloc(count * size) : nullptr;
    return payload != nullptr ? std::memset(payload, 0, count * size) : nullptr;
  }

  void free(void *payload) {
    if (Header *block = find(payload)) release(block);
  }

  void *realloc(void *payload, std::size_t size) {
    if (payload == nullptr) return malloc(size);
    Header *block = find(payload);
    if (block == nullptr) return nullptr;
    if (size == 0) return release(block), nullptr;
    const std::size_t need = rounded(size, kAlignment);
    if (block->size < need && is_free(block->next) && block->size + kOverhead + block->next->size >= need) {
      absorb_next(block);
    }
    if (block->size >= need) return split(block, need), payload;
    void *moved = malloc(size);
    if (moved == nullptr) return nullptr;
    std::memcpy(moved, payload, block->size);
    release(block);
    return moved;
  }

  std::size_t usable_size(const void *payload) const {
    const Header *block = find(payload);
    return block != nullptr ? block->size : 0;
  }

  template <class Visit>
  void walk(Visit visit) const {
    for (Header *block = first_; block != nullptr; block = block->next)
      visit(block->payload(), block->size, !block->free);
  }

  const char *check() const {
    const char *expected = span_.begin;
    for (Header *previous = nullptr, *block = first_; block != nullptr;
         previous = block, block = block->next) {
      if (reinterpret_cast<char *>(block) != expected || !span_.holds(block, kOverhead))
        return "a link skips a block";
      if (block->size % kAlignment != 0 || !span_.holds(block->payload(), block->size))
        return "a size is wrong";
      if (block->previous != previous) return "a back link is wrong";
      if (block->free && is_free(previous)) return "two free blocks are adjacent";
      expected = block->payload() + block->size;
    }
    return expected == span_.end ? nullptr : "the blocks stop short of the end";
  }

 private:
  static bool is_free(const Header *block) { return block != nullptr && block->free; }

  Header *find(const void *payload) const {
    Header *block = payload != nullptr ? first_ : nullptr;
    while (block != nullptr && block->payload() != payload) block = block->next;
    return is_free(block) ? nullptr : block;
  }

  static void absorb_next(Header *block) {
    block->size += kOverhead + block->next->size;
    block->next = block->next->next;
    if (block->next != nullptr) block->next->previous = block;
  }

  static void release(Header *block) {
    block->free = true;
    if (is_free(block->next)) absorb_next(block);
    if (is_free(block->previous)) absorb_next(block->previous);
  }

  // Frees all of a live block past `need`, if that can be a block.
  static void split(Header *block, std::size_t need) {
    if (block->size - need < kOverhead + kAlignment) return;
    Header *rest =
        new (block->payload() + need) Header{block, block->next, block->size - need - kOverhead, false};
    if (rest->next != nullptr) rest->next->previous = rest;
    block->next = rest;
    block->size = need;
    release(rest);
  }

  Span span_;
  Header *first_ = nullptr;
};

}  // namespace tagheap::classic
