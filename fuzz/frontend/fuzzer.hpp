// A libFuzzer program of a user's source.
#pragma once

#include "fuzz/frontend/target.hpp"
#include "fuzz/subject/subject.hpp"

namespace tagheap::fuzz {

// The accepted findings that a libFuzzer program lets pass, and what else it asks.
struct Allowances {
  std::vector<unsigned> codes;  // as targets/target.hpp reads them
  bool has_undefined = false;
  Demands demands = {};
};

// Links the sources with libFuzzer and the harness, into a program that runs without the auditor.
void build_fuzzer(const Words &words, Sources sources, const Allowances &allowances,
                  const std::filesystem::path &program);

}  // namespace tagheap::fuzz
