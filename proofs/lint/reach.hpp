// Whether the proofs reach every function and branch of the core. The prover runs only feasible paths, so the
// compiler's own branch counters tell.
#pragma once

#include <filesystem>

#include "proofs/engine/theorem.hpp"

namespace tagheap::proof {

bool counts_branches();
void save_branch_counts(const std::filesystem::path &file);
Verdict every_branch_is_reached(const std::filesystem::path &scratch);

}  // namespace tagheap::proof
