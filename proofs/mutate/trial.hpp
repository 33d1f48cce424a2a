// Builds one mutant, and sets the proofs, the fuzzer and the models on it.
#pragma once

#include <optional>

#include "proofs/mutate/mutants.hpp"

namespace tagheap::proof {

// Each is the theorem or the rule that failed, or empty where the mutant went unnoticed.
struct Catches {
  std::string proofs;
  std::string fuzzer;
  std::string models;

  bool any() const { return !(proofs + fuzzer + models).empty(); }
};

// None where the mutant is not valid C++. `seconds` is the time for each of the two random searches, which
// zero leaves out.
std::optional<Catches> try_mutant(const Mutant &mutant, double seconds);

}  // namespace tagheap::proof
