// A class with a free list for each of kClasses sizes, for the manual to audit. Its blocks have no headers,
// so deallocate must be told the size.
#pragma once

#include <cstddef>
#include <memory>
#include <new>

template <std::size_t kClasses>
class Buckets {
 public:
  Buckets(void *memory, std::size_t size) : rest_(memory), left_(size) {}

  void *allocate(std::size_t size) {
    if (size > kClasses * kStep) throw std::bad_alloc();
    Link *&list = lists_[class_of(size)];
    if (Link *const block = list) {
      list = block->next;
      return block;
    }
    const std::size_t bytes = (class_of(size) + 1) * kStep;
    if (left_ < bytes + kStep) throw std::bad_alloc();
    char *const block = static_cast<char *>(std::align(kStep, bytes, rest_, left_));
    rest_ = block + bytes;
    left_ -= bytes;
    return block;
  }

  void deallocate(void *block, std::size_t size) {
    Link *&list = lists_[class_of(size)];
    list = new (block) Link{list};
  }

 private:
  static constexpr std::size_t kStep = 16;
  static std::size_t class_of(std::size_t size) { return size == 0 ? 0 : (size - 1) / kStep; }

  struct Link {
    Link *next;
  };

  void *rest_;
  std::size_t left_;
  Link *lists_[kClasses] = {};
};
