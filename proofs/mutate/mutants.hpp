// Mechanical changes to the core's source: an operator, a constant or a statement at a time.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace tagheap::proof {

struct Mutant {
  std::string file;  // in the core's folder
  unsigned line;
  std::string before;
  std::string after;
  std::string source;  // the whole file, changed

  std::string name() const;  // the same for as long as the line's text is
};

std::vector<Mutant> mutants_of(const std::filesystem::path &core);

}  // namespace tagheap::proof
