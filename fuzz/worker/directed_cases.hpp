// The edges where allocators are known to go wrong, each as a short case on a heap of its own.
#pragma once

#include <functional>

#include "fuzz/model/runner.hpp"

namespace tagheap::fuzz {

struct DirectedCase {
  RegionSpec region;
  std::function<std::vector<Operation>(const Runner &)> calls;
  bool is_state = false;  // that the calls lead to, in which the subject's queries are tried
};

std::vector<DirectedCase> directed_cases(const Subject &subject, const Capabilities &capabilities);

}  // namespace tagheap::fuzz
