// Finding heaps in any bytes, and reading as much of each as can be trusted.
#pragma once

#include <tagheap/tagheap.h>

#include <cstdint>
#include <optional>
#include <stdexcept>
#include <string_view>
#include <vector>

namespace tagheap::inspect {

// Neighbouring blocks in the same state. Offsets count from the heap's start, and sizes include tags.
struct Run {
  std::uint64_t offset;  // of the first tag
  std::uint64_t size;
  std::uint64_t blocks;
  bool live;
};

struct Image {
  std::uint64_t offset = 0;  // in the file
  std::uint64_t size = 0;
  tagheap_fault fault{};
  tagheap_stats stats{};  // the header's, which may be damaged
  std::vector<Run> runs;  // as far as the tags lead; in a small heap, a block each
  std::uint64_t free_blocks = 0;
  std::uint64_t largest_free = 0;
  std::optional<Run> before_fault;  // the last block whose payload ends before the damaged word

  bool is_sound() const { return fault.rule == TAGHEAP_RULE_NONE; }
};

struct NoHeap : std::runtime_error {
  using std::runtime_error::runtime_error;
};

inline constexpr std::size_t kMostHeaps = 256;

// Throws NoHeap, saying what the bytes are instead. A heap that cannot be read, beside one that can, gets a
// warning.
std::vector<Image> find_heaps(std::string_view file, std::vector<std::string> &warnings);

}  // namespace tagheap::inspect
