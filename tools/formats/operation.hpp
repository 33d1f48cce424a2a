// What can be done to a heap. Blocks are named by slot, so any subset of a sequence is a sequence too.
#pragma once

#include <cstdint>
#include <vector>

#include "tools/common/limits.hpp"

namespace tagheap {

// An empty slot stands for NULL. Allocating into a full slot leaves its old block live.
enum class OpKind : std::uint8_t {
  malloc,
  calloc,         // `extra` items of `size` bytes
  aligned_alloc,  // `extra` is the alignment
  realloc,
  aligned_realloc,  // `extra` is the alignment
  resize,
  free,
  fill,      // malloc until NULL; the slot gets the first block
  drain,     // free everything in the Order `extra`, then demand the first capacity
  stray,     // misuse the address `size` bytes (signed) from the slot's latest block, unless it is a live one
  scribble,  // fill the slot's payload with the 32-bit word `extra`
  imitate,   // copy what precedes slot `extra`'s block so that it precedes byte `size` of this slot's payload
  grow,      // lengthen the region by `size` bytes
  bad_grow,  // claim that the region is `size` bytes long, where that is shorter or past the limit
  reset,
  reset_peak,
  damage,      // overwrite the 32-bit word at offset `size` with `extra`; the next other call first asks the
               // checker
  shrink,      // shorten the region by `size` bytes
  add_region,  // add one of `size` bytes, `extra` bytes after the last
  starve,      // the system refuses the next `size` requests for memory
  intrude,     // another caller takes `size` bytes from sbrk
  interrupt_malloc,  // this call interrupts the next one, at its chance number `extra`
  interrupt_free,
  overrun,  // write `size` bytes of the value `extra` past the slot's block, which ends the run
  query,
};

enum class Order : std::uint8_t { ascending, descending, alternating };

struct Operation {
  OpKind kind = OpKind::free;
  std::uint32_t slot = 0;
  std::uint64_t size = 0;
  std::uint64_t extra = 0;

  bool operator==(const Operation &) const = default;
};

struct RegionSpec {
  std::uint64_t length = 64 * kKiB;
  std::uint32_t lead = 0;    // bytes between a guard page and the region; less than a page
  std::uint8_t dirt = 0xa5;  // what the region holds at first: this byte, or noise for kNoise

  static constexpr std::uint8_t kNoise = 0x5a;
  bool operator==(const RegionSpec &) const = default;
};

// The lead that puts a region's end hard against the guard page after it.
constexpr std::uint32_t lead_to_touch_end(std::uint64_t length) {
  return static_cast<std::uint32_t>((kPage - length % kPage) % kPage);
}

struct Scenario {
  RegionSpec region;
  std::vector<Operation> operations;

  bool operator==(const Scenario &) const = default;
};

}  // namespace tagheap
