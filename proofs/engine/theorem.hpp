// A claim that the prover checks, and what became of it.
#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <set>
#include <string>
#include <vector>

namespace tagheap::proof {

// What one path spends: words of memory under kAccess, and calls of stand-ins under their names.
using Cost = std::map<std::string, unsigned>;
inline constexpr const char *kAccess = "access";

struct Verdict {
  std::string failure;                                // empty where the claim holds
  std::map<std::string, std::uint64_t> figures = {};  // such as "paths"
  std::set<Cost> costs = {};
  std::set<std::string> uses = {};       // stand-ins
  std::set<std::string> justifies = {};  // likewise
};

struct Theorem {
  std::string name;
  std::string statement;
  std::string files;  // those of alloc/core that it runs
  std::function<Verdict()> check;
};

std::vector<Theorem> bit_theorems();
std::vector<Theorem> byte_theorems();
std::vector<Theorem> step_theorems();
std::vector<Theorem> region_theorems();
std::vector<Theorem> call_theorems();
std::vector<Theorem> checker_theorems();

}  // namespace tagheap::proof
