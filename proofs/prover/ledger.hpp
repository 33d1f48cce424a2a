// How the theorems lean on one another.
#pragma once

#include "proofs/engine/theorem.hpp"

namespace tagheap::proof {

class Ledger {
 public:
  void record(const std::string &theorem, const Verdict &verdict);

  // Each stand-in that a theorem used was checked, by a theorem that does not lean on it in turn.
  Verdict stand_ins_are_checked() const;

  // On the costliest path, with each stand-in costing what its code does.
  unsigned most_accesses(const std::string &theorem) const;

 private:
  std::map<std::string, Verdict> verdicts_;
  std::map<std::string, std::string> checked_by_;
};

}  // namespace tagheap::proof
