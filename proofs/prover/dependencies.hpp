// How the theorems depend on one another.
#pragma once

#include "proofs/engine/theorem.hpp"

namespace tagheap::proof {

class ProofDependencies {
 public:
  void record(const std::string &theorem, const Verdict &verdict);

  // Each contract that a theorem used was checked, on paths that do not depend on it in turn.
  Verdict contracts_are_checked() const;

  // The calls that promise it have no loop, and no span but calloc's and realloc's one. The figures are the
  // most words that each accesses besides.
  Verdict calls_take_constant_time() const;

 private:
  // On the costliest path, with each contract costing what its code does.
  unsigned most(const std::string &what, const std::set<Cost> &costs) const;
  unsigned most(const std::set<Cost> &costs, std::map<std::string, unsigned> &known) const;

  std::map<std::string, Verdict> verdicts_;
  std::map<std::string, Basis> checked_;
};

}  // namespace tagheap::proof
