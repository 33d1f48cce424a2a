// A heap on a dirty region between guard pages, checked when the test ends.
#pragma once

#include <gtest/gtest.h>

#include <algorithm>
#include <cstring>
#include <string>
#include <vector>

#include "fuzz/subject/arena.hpp"
#include "fuzz/subject/noise.hpp"
#include "tests/support/heap_traits.hpp"

namespace tagheap::test {

using Byte = unsigned char;

struct Seen {
  Byte *block;
  size_t size;
  bool live;
};

template <class H>
struct HeapOf {
  using Handle = typename H::Handle;

  explicit HeapOf(size_t length = 64 * kKiB, uint32_t lead = 0)
      : arena({length, lead, RegionSpec::kNoise}), heap(H::init(&outside, arena.base(), length)) {}
  ~HeapOf() {
    EXPECT_FALSE(arena.broken_canary());
    if (heap != nullptr && !damaged) EXPECT_EQ(rule(), "none");
  }

  operator Handle *() const { return heap; }  // NOLINT(google-explicit-constructor)
  size_t length() const { return static_cast<size_t>(arena.length()); }
  Byte *take(size_t size) const { return static_cast<Byte *>(H::malloc(heap, size)); }
  Handle *attach() { return H::attach(&outside, arena.base(), length()); }

  tagheap_fault fault() const {
    tagheap_fault found;
    H::check(arena.base(), length(), &found);
    return found;
  }
  std::string rule() const { return tagheap_rule_name(fault().rule); }
  std::vector<Byte> bytes() const { return {arena.base(), arena.base() + length()}; }

  std::vector<Byte *> fill(size_t size) const {
    std::vector<Byte *> blocks;
    while (Byte *block = take(size)) blocks.push_back(block);
    return blocks;
  }

  std::vector<Seen> walk() const {
    std::vector<Seen> seen;
    auto *visit = +[](void *into, void *block, size_t size, int live) {
      static_cast<std::vector<Seen> *>(into)->push_back({static_cast<Byte *>(block), size, live != 0});
    };
    EXPECT_EQ(H::walk(heap, visit, &seen), TAGHEAP_OK);
    return seen;
  }

  tagheap_status grow(size_t extra) {
    arena.set_length(length() + extra);
    return H::grow(heap, arena.base() + length());
  }

  fuzz::Arena arena;
  typename H::Outside outside{};
  Handle *heap;
  bool damaged = false;
};

using TestHeap = HeapOf<Plain>;
using EveryHeap = testing::Types<Plain, Compact, Guarded>;

inline Byte *painted(void *block, size_t size) {
  fuzz::write_noise(static_cast<Byte *>(block), size, 7);
  return static_cast<Byte *>(block);
}

inline bool is_painted(const void *block, size_t size) {
  std::vector<Byte> right(size);
  return block != nullptr && std::memcmp(block, painted(right.data(), size), size) == 0;
}

inline bool is_aligned(const void *block, size_t alignment) {
  return block != nullptr && reinterpret_cast<uintptr_t>(block) % alignment == 0;
}

}  // namespace tagheap::test
