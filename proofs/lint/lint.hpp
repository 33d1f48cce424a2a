// What the theorems cannot see: that the text which they run is the text that users link, and all of it.
#pragma once

#include <filesystem>

#include "proofs/engine/theorem.hpp"

namespace tagheap::proof {

// The core and the guarded heap, but for their machines.
inline bool is_proved(const std::filesystem::path &file) {
  const std::filesystem::path folder = file.parent_path().filename();
  if (file.parent_path().parent_path().filename() != "alloc") return false;
  return (folder == "core" && file.filename() != "memory.hpp") ||
         (folder == "guarded" && file.filename() != "machine.hpp");
}

// The core has no way to tell the prover's words from the machine's.
Verdict core_is_one_text(const std::filesystem::path &source);

// All that lies between the core and its users is casts.
Verdict c_api_only_casts(const std::filesystem::path &source);

Verdict trusted_text_is_unchanged(const std::filesystem::path &source);

// From the branch counts that the theorems have saved in `scratch`, where the build has them.
bool counts_branches();
void save_branch_counts(const std::filesystem::path &file);
Verdict every_branch_is_reached(const std::filesystem::path &scratch);

}  // namespace tagheap::proof
