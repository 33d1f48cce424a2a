// Measuring in a child process, so that a subject that crashes or hangs is a result like any other.
#pragma once

#include <functional>
#include <nlohmann/json.hpp>
#include <string>

#include "tools/common/json.hpp"

namespace tagheap::bench {

struct Isolated {
  tool::Json result;
  std::string failure;  // as `crashes (Segmentation fault)`; empty where there is a result
  std::pair<std::size_t, std::size_t> turn;  // the last one marked
};

// `patience` is the seconds that any one heap may last. What `work` throws is thrown here.
Isolated isolated(double patience, const std::function<tool::Json()> &work);

void mark_turn(std::size_t trace, std::size_t subject);

}  // namespace tagheap::bench
