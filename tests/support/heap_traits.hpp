// Each heap's calls under common names, and its measures. The numbers are the manual's, and none is taken
// from the core, so that the tests hold the core to them.
#pragma once

#include <tagheap/compact.h>
#include <tagheap/guarded.h>
#include <tagheap/tagheap.h>

#include <cstdint>

#define TAGHEAP_CALLS_OF(prefix)                                   \
  static constexpr auto malloc = prefix##malloc;                   \
  static constexpr auto calloc = prefix##calloc;                   \
  static constexpr auto aligned_alloc = prefix##aligned_alloc;     \
  static constexpr auto realloc = prefix##realloc;                 \
  static constexpr auto aligned_realloc = prefix##aligned_realloc; \
  static constexpr auto resize = prefix##resize;                   \
  static constexpr auto free = prefix##free;                       \
  static constexpr auto usable_size = prefix##usable_size;         \
  static constexpr auto largest_request = prefix##largest_request; \
  static constexpr auto get_stats = prefix##get_stats;             \
  static constexpr auto reset_peak = prefix##reset_peak;           \
  static constexpr auto reset = prefix##reset;                     \
  static constexpr auto grow = prefix##grow;                       \
  static constexpr auto walk = prefix##walk;                       \
  static constexpr auto check = prefix##check

namespace tagheap::test {

struct Plain {
  using Handle = tagheap_t;
  using Word = uint32_t;  // of the image: a tag, a link or a field of the header
  struct Outside {};      // what the caller keeps outside the region

  static constexpr size_t kGranule = 16;
  static constexpr size_t kGuard = 0;    // what a block costs besides its tag
  static constexpr size_t kPreface = 0;  // before the header
  static constexpr size_t kHeader = 96;
  static constexpr size_t kMostHeads = 1728;  // the bytes of the table of lists
  static constexpr size_t kLeastRegion = 128;
  static constexpr uint64_t kRefusedRegion = uint64_t{16} << 30;  // the least that is too large
  static constexpr Word kLinkMask = 0;

  static Handle *init(Outside *, void *memory, size_t size) { return tagheap_init(memory, size); }
  static Handle *attach(Outside *, void *memory, size_t size) { return tagheap_attach(memory, size); }
  TAGHEAP_CALLS_OF(tagheap_);
};

struct Compact {
  using Handle = tagheap_compact_t;
  using Word = uint16_t;
  struct Outside {};

  static constexpr size_t kGranule = 8;
  static constexpr size_t kGuard = 0;
  static constexpr size_t kPreface = 0;
  static constexpr size_t kHeader = 48;
  static constexpr size_t kMostHeads = 352;
  static constexpr size_t kLeastRegion = 64;
  static constexpr uint64_t kRefusedRegion = (128 << 10) + kGranule;
  static constexpr Word kLinkMask = 0;

  static Handle *init(Outside *, void *memory, size_t size) { return tagheap_compact_init(memory, size); }
  static Handle *attach(Outside *, void *memory, size_t size) { return tagheap_compact_attach(memory, size); }
  TAGHEAP_CALLS_OF(tagheap_compact_);
};

struct Guarded {
  using Handle = tagheap_guarded_t;
  using Word = uint32_t;
  using Outside = tagheap_guarded_t;

  static constexpr size_t kGranule = 16;
  static constexpr size_t kGuard = 4;
  static constexpr size_t kPreface = 16;
  static constexpr size_t kHeader = 96;
  static constexpr size_t kMostHeads = 1728;
  static constexpr size_t kLeastRegion = 144;
  static constexpr uint64_t kRefusedRegion = uint64_t{16} << 30;
  static constexpr Word kLinkMask = 0xDDDDDDDD;

  static constexpr auto init = tagheap_guarded_init;
  static constexpr auto attach = tagheap_guarded_attach;
  TAGHEAP_CALLS_OF(tagheap_guarded_);
};

// What follows from a heap's measures.

template <class H>
constexpr size_t kCost = sizeof(typename H::Word) + H::kGuard;

// The largest request that a block of so many granules serves.
template <class H>
constexpr size_t room_in(size_t granules) {
  return granules * H::kGranule - kCost<H>;
}

template <class H>
constexpr size_t granules_for(size_t size) {
  return (size + kCost<H> + H::kGranule - 1) / H::kGranule;
}

// A guard follows the size that was asked for, so a block with one has no slack to offer.
template <class H>
constexpr size_t usable_for(size_t size) {
  return H::kGuard != 0 ? size : room_in<H>(granules_for<H>(size));
}

// No more of an aligned region goes to the header, the start bitmap, the lists and rounding.
template <class H>
constexpr size_t most_overhead(size_t length) {
  return H::kPreface + H::kHeader + length / H::kGranule / 8 + H::kMostHeads + 2 * H::kGranule;
}

}  // namespace tagheap::test

#undef TAGHEAP_CALLS_OF
