// When a block gets a mapping, and when free pages go back to the system. mallopt() changes these.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>

namespace tagheap::process {

struct alignas(64) Settings {
  static constexpr std::size_t kHighestThreshold = std::size_t{32} << 20;

  // Requests of this many bytes get mappings.
  std::atomic<std::size_t> mapping_threshold = std::size_t{128} << 10;

  // The kernel allows a process some 65,000 mappings, and threads, files and libraries need theirs.
  std::atomic<std::size_t> most_mappings = 4096;

  // A segment keeps at least this many freed bytes.
  std::atomic<std::size_t> trim_threshold = 0;

  std::atomic<bool> adapts = true;

  // A program that frees a large block tends to want another, and fresh pages cost more than all else here.
  void note_unmapped(std::size_t length) {
    if (!adapts || length > kHighestThreshold || length < mapping_threshold) return;
    mapping_threshold = length + 1;
    trim_threshold = 2 * length;
  }
};

inline Settings settings;

}  // namespace tagheap::process
