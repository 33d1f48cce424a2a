// The most instructions of one malloc and of one free, on an adversarial heap.
#pragma once

#include <optional>

#include "bench/measure/subject.hpp"

namespace tagheap::bench {

struct WorstCase {
  std::uint64_t malloc;
  std::optional<std::uint64_t> free;  // an arena has none
};

// None where the subject cannot hold that many blocks.
std::optional<WorstCase> worst_case(const std::string &library, std::uint32_t live);

}  // namespace tagheap::bench
