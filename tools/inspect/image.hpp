// Finding heaps in any bytes, and reading as much of each as can be trusted.
#pragma once

#include <tagheap/tagheap.h>

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "tools/inspect/evidence.hpp"

namespace tagheap::inspect {

// Neighbouring blocks in the same state. Offsets count from the heap's start, and sizes include tags.
struct Run {
  std::uint64_t offset;  // of the first tag
  std::uint64_t size;
  std::uint64_t blocks;
  bool live;
};

struct Image {
  std::uint64_t offset = 0;              // in the file; in a text dump, from its lowest address
  std::optional<std::uint64_t> address;  // where a text dump has it
  std::uint64_t size = 0;
  HeapKind kind = HeapKind::plain;  // a guarded one starts at its preface
  tagheap_fault fault{};
  tagheap_stats stats{};  // the header's, which may be damaged
  std::vector<Run> runs;  // as far as the tags lead; in a small heap, a block each
  std::uint64_t free_blocks = 0;
  std::uint64_t largest_free = 0;
  std::optional<Run> before_fault;  // the last block whose payload ends before the damaged word
  bool is_at_fault = false;         // instead it is the block whose guard or fill is broken

  bool is_sound() const { return fault.rule == TAGHEAP_RULE_NONE; }
  std::uint64_t payload_of(const Run &run) const { return run.offset + word_bytes(kind); }
};

// Every heap is checked, but only so many sound ones are kept, and the search ends at so many damaged ones.
inline constexpr std::size_t kMostHeaps = 256;

struct FoundHeaps {
  const char *format = "raw";
  std::vector<Image> heaps;
  std::vector<std::string> obstacles;  // why others cannot be read
  std::uint64_t sound = 0;
  std::uint64_t damaged = 0;
};

// Throws InputError, saying what the bytes are instead, where no heap can be read.
FoundHeaps find_heaps(const std::string &name, std::string_view file);

}  // namespace tagheap::inspect
