// Mechanical changes to the core and its C API, a line at a time.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace tagheap::proof {

struct Mutant {
  std::string kind;
  std::filesystem::path file;  // in the checkout
  unsigned line;
  std::string before;
  std::string after;
  std::string source;  // the whole file, changed

  std::string name() const;  // the same for as long as the line's text is
};

std::vector<Mutant> mutants_of(const std::filesystem::path &checkout);

}  // namespace tagheap::proof
