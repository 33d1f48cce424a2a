// A claim that the prover checks, and what became of it.
#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <set>
#include <string>
#include <vector>

namespace tagheap::proof {

// What one path spends: words of memory, spans and loops, and calls of contracts under their names.
using Cost = std::map<std::string, unsigned>;
inline constexpr const char *kAccess = "access";
inline constexpr const char *kSpan = "span";  // a copy or a zeroing
inline constexpr const char *kLoop = "loop";

// Of the paths that check one contract.
struct Basis {
  std::set<Cost> costs;
  std::set<std::string> uses;
};

struct Verdict {
  std::string failure;                                // empty where the claim holds
  std::map<std::string, std::uint64_t> figures = {};  // such as "paths"
  std::set<Cost> costs = {};
  std::set<std::string> uses = {};              // contracts
  std::map<std::string, Basis> justifies = {};  // likewise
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
std::vector<Theorem> guard_theorems();
std::vector<Theorem> no_alarm_theorems();
std::vector<Theorem> any_bytes_theorems();
std::vector<Theorem> explorations(const std::string &plain_subject, const std::string &compact_subject);

}  // namespace tagheap::proof
