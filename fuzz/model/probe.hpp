// What a subject's fresh heap can do, measured on heaps that are then thrown away.
#pragma once

#include <cstdint>

#include "fuzz/model/instance.hpp"

namespace tagheap::fuzz {

struct Baseline {
  // An allocator with its own memory is probed up to here, and taken to be unbounded if it gets that far.
  static constexpr std::uint64_t kPlenty = 64 * kMiB;

  std::uint64_t capacity = 0;  // the largest request served; zero where unknown
  std::int64_t offset = 0;     // where that block lay, from the origin
  std::optional<bool> realloc_zero_keeps = {};
};

// A static heap stays where it is, and a region need not.
inline Address origin_of(const Instance &heap) { return heap.own_memory ? 0 : address_of(heap.arena.base()); }

// Leaves the instance in need of create(). Throws Finding.
Baseline probe(Instance &heap);

}  // namespace tagheap::fuzz
