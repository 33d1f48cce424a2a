// Measuring in a child process, so that a subject that crashes or hangs is a result like any other.
#pragma once

#include <functional>
#include <nlohmann/json.hpp>
#include <string>

#include "tools/common/json.hpp"

namespace tagheap::bench {

using Turn = std::pair<std::size_t, std::size_t>;  // a trace, and a subject

struct Isolated {
  tool::Json result;
  std::string failure;  // as `crashes (Segmentation fault)`; empty where there is a result
  Turn turn;            // the last one marked
};

// `most_seconds` is for any one heap. What `work` throws is thrown here.
Isolated isolated(double most_seconds, const std::function<tool::Json()> &work);

void mark_turn(std::size_t trace, std::size_t subject);

}  // namespace tagheap::bench
