// What the classic designs share: the aligned part of a region, and rounding that cannot wrap.
//
// Each design has malloc, free, usable_size, walk(visit), which calls visit(payload, size, live) in address
// order, and check(), which gives null or the broken rule. Zero bytes give null.
#pragma once

#include <cstddef>
#include <cstdint>

namespace tagheap::classic {

struct Span {
  // Empty unless `least` bytes are left between the region's first and last multiple of `alignment`.
  Span(void *memory, std::size_t size, std::size_t alignment, std::size_t least) {
    const std::size_t lead = (0 - reinterpret_cast<std::uintptr_t>(memory)) % alignment;
    if (memory == nullptr || size < lead + least) return;
    begin = static_cast<char *>(memory) + lead;
    end = begin + (size - lead) / alignment * alignment;
  }

  std::size_t size() const { return static_cast<std::size_t>(end - begin); }

  // Whether `count` bytes from `from` are inside.
  bool holds(const void *from, std::size_t count) const {
    const std::size_t offset =
        reinterpret_cast<std::uintptr_t>(from) - reinterpret_cast<std::uintptr_t>(begin);
    return offset <= size() && count <= size() - offset;
  }

  char *begin = nullptr;
  char *end = nullptr;
};

inline constexpr std::size_t kNeverFits = SIZE_MAX / 2;

constexpr std::size_t rounded(std::size_t size, std::size_t alignment) {
  return size == 0 || size > kNeverFits ? kNeverFits : (size + alignment - 1) / alignment * alignment;
}

}  // namespace tagheap::classic
