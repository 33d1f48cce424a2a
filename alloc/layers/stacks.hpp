// The cache of small blocks that serves <tagheap/cache.h> and each thread of the malloc replacement: a
// bounded stack of freed blocks for each size. To its heap a cached block is live.
//
// Beside the heap lies a mark for each granule. That tells a caller's small block from a cached one and from
// a stray pointer, exactly, and gives its size without a read of the block, which is seldom in the
// processor's cache when it is freed.
#pragma once

#include "alloc/core/memory.hpp"
#include "alloc/core/operations.hpp"

namespace tagheap::cache {

// A mark is one of these, or the size in granules of the caller's block that starts there.
inline constexpr unsigned char kUnmarked = 0;  // whatever is there, the heap deals with it
inline constexpr unsigned char kCached = 0xff;

// All zero, it holds nothing and takes nothing. A `Home` says where the blocks lie, and has:
//
//   Link, kSizes          what names a block, or none where it is zero; the sizes cached, in granules from 1
//   mark(block)           its mark, to read or write
//   start(block)          its address
//   cut(size, count)      a run of up to `count` new blocks, side by side, or none. It sets `count`: 0 is one
//                         block that can have no mark
//   part(run, length)     the run's last block, which lies so many granules in. It may be split off only now
//   vouch_for(block)      a chance to check a link before it is followed
//   give_back(block)      frees it to its heap
template <class Home>
class Stacks {
 public:
  using Link = typename Home::Link;
  static constexpr uint32_t kSizes = Home::kSizes;
  static constexpr size_t kLargest = kSizes * core::Wide::kGranuleBytes - core::Wide::kWordBytes;

  static bool is_callers(unsigned mark) { return mark - 1 < kSizes; }
  static size_t size_for(size_t bytes) {
    return (bytes + core::Wide::kWordBytes + core::Wide::kGranuleBytes - 1) / core::Wide::kGranuleBytes;
  }
  static size_t usable_bytes(size_t size) {
    return size * core::Wide::kGranuleBytes - core::Wide::kWordBytes;
  }
  static uint32_t depth(size_t stack_bytes, size_t size) {
    return static_cast<uint32_t>(stack_bytes / core::Wide::kGranuleBytes / size);
  }

  // They must be empty.
  void set_bound(size_t stack_bytes) {
    for (uint32_t size = 1; size <= kSizes; ++size) stacks_[size].room = depth(stack_bytes, size);
  }

  Link top(size_t size) const { return stacks_[size].top; }
  uint32_t room(size_t size) const { return stacks_[size].room; }

  // Each cached block's first bytes lead to the one below.
  TAGHEAP_UNCHECKED static Link below(const Home &home, Link block) {
    Link link{};
    __builtin_memcpy(&link, home.start(block), sizeof link);
    return link;
  }

  TAGHEAP_UNCHECKED void push(const Home &home, size_t size, Link block) {
    const Stack old = stacks_[size];
    stacks_[size] = {block, old.room - 1};
    __builtin_memcpy(home.start(block), &old.top, sizeof old.top);
    home.mark(block) = kCached;
  }

  Link pop(const Home &home, size_t size) {
    const Stack old = stacks_[size];
    stacks_[size] = {below(home, old.top), old.room + 1};
    home.mark(old.top) = static_cast<unsigned char>(size);
    return old.top;
  }

  // For an empty stack: a new block or none. One search serves several requests, whose blocks then lie in the
  // order in which they are asked for.
  Link refill(const Home &home, uint32_t size) {
    constexpr uint32_t kRunGranules = 128;
    uint32_t count = kRunGranules / size <= room(size) / 2 ? kRunGranules / size : room(size) / 2 + 1;
    const Link run = home.cut(size, count);
    if (run == Link{} || count == 0) return run;
    while (--count != 0) push(home, size, home.part(run, count * size));
    home.mark(run) = static_cast<unsigned char>(size);
    return run;
  }

  static void evict(Home &home, Link block) {
    home.mark(block) = kUnmarked;
    home.give_back(block);
  }

  // Frees up to `most` blocks of one size. Gives how many.
  size_t spill(Home &home, size_t size, size_t most) {
    size_t count = 0;
    for (; count != most && top(size) != Link{}; ++count) {
      home.vouch_for(top(size));
      evict(home, pop(home, size));
    }
    return count;
  }

  size_t flush(Home &home) {
    size_t count = 0;
    for (uint32_t size = 1; size <= kSizes; ++size) count += spill(home, size, SIZE_MAX);
    return count;
  }

 private:
  struct Stack {
    Link top;
    uint32_t room;
  };

  Stack stacks_[kSizes + 1];
};

}  // namespace tagheap::cache
