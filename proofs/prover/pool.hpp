// Checks theorems side by side, each in a process of its own, so that a crash is one theorem's failure.
#pragma once

#include <filesystem>

#include "proofs/engine/theorem.hpp"

namespace tagheap::proof {

struct Checked {
  const Theorem *theorem;
  Verdict verdict;
  double seconds;
};

// `report` hears of each as it ends, and gives false to stop the rest. Branch counts are left in `scratch`.
void check_all(const std::vector<Theorem> &theorems, unsigned jobs, const std::filesystem::path &scratch,
               const std::function<bool(const Checked &)> &report);

}  // namespace tagheap::proof
