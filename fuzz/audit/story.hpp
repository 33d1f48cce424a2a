// What happened at each call of a finding.
#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <vector>

namespace tagheap::audit {

struct Extent {
  std::int64_t offset = 0;
  std::uint64_t size = 0;
  std::uint32_t slot = 0;
};

struct Frame {
  std::size_t step = 0;
  std::uint64_t region_length = 0;
  std::vector<Extent> live;
};

struct Story {
  std::uint64_t capacity = 0;  // of the fresh heap
  bool realloc_zero_keeps = false;
  std::vector<Frame> frames;      // after each of the last calls that went well, and at an unjustified NULL
  std::optional<Extent> culprit;  // the block that the failing call gave
  std::optional<std::uint64_t> owed;  // the size of a request that should not have given NULL
  std::uint64_t granted_before = 0;   // blocks that the failing call got before that
};

Story read_story(const std::filesystem::path &narration);

}  // namespace tagheap::audit
