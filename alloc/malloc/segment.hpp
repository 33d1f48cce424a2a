// One heap in an aligned span of address space, so that a pointer's high bits lead to it.
//
//   | a mark for each granule | this record | the heap ....................... |
//
// A mark lets a thread free a small block without a lock: it is the block's size in granules while a caller
// holds it, kCached while a thread's cache does, and otherwise kUnmarked.
#pragma once

#include <tagheap/tagheap.h>

#include <atomic>
#include <cstdint>

#include "alloc/layers/freshness.hpp"

namespace tagheap::process {

class Arena;

inline constexpr std::size_t kGranule = TAGHEAP_ALIGNMENT;
inline constexpr std::size_t kTag = 4;
inline constexpr unsigned char kUnmarked = 0;
inline constexpr unsigned char kCached = 0xff;

class Segment {
 public:
  static constexpr unsigned kBits = 25;
  static constexpr std::size_t kSize = std::size_t{1} << kBits;

  static Segment *create(Arena &arena);  // null where the system refuses
  void destroy();

  static bool holds(const void *pointer) {
    const std::uintptr_t index = reinterpret_cast<std::uintptr_t>(pointer) >> kBits;
    return index < kMost && std::atomic_ref(exists_[index]).load(std::memory_order_relaxed);
  }

  // These two take a pointer that some segment holds.
  static Segment &of(const void *pointer) { return *reinterpret_cast<Segment *>(base_of(pointer) + kMarks); }
  static std::atomic<unsigned char> &mark(const void *pointer) {
    return reinterpret_cast<std::atomic<unsigned char> *>(
        base_of(pointer))[reinterpret_cast<std::uintptr_t>(pointer) % kSize / kGranule];
  }

  // The rest need the arena's lock.
  tagheap_t *heap() { return reinterpret_cast<tagheap_t *>(base_of(this) + kHeapOffset); }
  void *allocate(std::size_t size, std::size_t alignment, bool zeroed);
  bool resize(void *block, std::size_t size);

  // Up to `count` blocks of `granules` each, side by side. Gives the first, and sets `count`.
  char *allocate_run(std::uint32_t granules, std::uint32_t &count);

  // Purges once use has fallen from its peak by `least` bytes, and by the segment's own patience. That
  // doubles whenever purged pages were wanted again, up to half the segment.
  void purge_if_ebbed(std::size_t least);
  bool is_empty();
  void purge();
  void check();

  Arena &arena;
  Segment *next = nullptr;
  std::size_t order = 0;  // rises along the arena's list

 private:
  static constexpr std::size_t kLeastPatience = std::size_t{2} << 20;
  static constexpr std::size_t kMarks = kSize / kGranule;
  static constexpr std::size_t kHeapOffset = kMarks + 64;
  static constexpr std::size_t kMost = std::size_t{1} << (sizeof(void *) == 8 ? 48 - kBits : 32 - kBits);

  explicit Segment(Arena &owner) : arena(owner), fresh_(base_of(this)) {}

  static char *base_of(const void *pointer) {
    return reinterpret_cast<char *>(reinterpret_cast<std::uintptr_t>(pointer) / kSize * kSize);
  }
  char *end() const { return base_of(this) + kSize; }

  // Nothing here may have a constructor that runs, since malloc is called before any does.
  static inline constinit bool exists_[kMost] = {};
  Freshness fresh_;
  std::size_t patience_ = kLeastPatience;
  std::size_t used_at_purge_ = kSize;
};

}  // namespace tagheap::process
