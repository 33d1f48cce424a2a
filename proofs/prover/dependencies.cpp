#include "proofs/prover/dependencies.hpp"

#include <algorithm>

namespace tagheap::proof {

void ProofDependencies::record(const std::string &theorem, const Verdict &verdict) {
  verdicts_[theorem] = verdict;
  for (const auto &[contract, basis] : verdict.justifies) checked_[contract] = basis;
}

Verdict ProofDependencies::contracts_are_checked() const {
  std::set<std::string> grounded;
  const auto is_grounded = [&](const std::string &contract) { return grounded.contains(contract); };
  for (std::size_t round = 0; round < checked_.size(); ++round) {
    for (const auto &[contract, basis] : checked_) {
      if (std::ranges::all_of(basis.uses, is_grounded)) grounded.insert(contract);
    }
  }
  Verdict all{"", {{"stand-ins", grounded.size()}}};
  for (const auto &[theorem, verdict] : verdicts_) {
    for (const std::string &contract : verdict.uses) {
      if (!is_grounded(contract))
        all.failure.append(theorem).append(" leans on " + contract + ", which nothing justifies\n");
    }
  }
  return all;
}

Verdict ProofDependencies::calls_take_constant_time() const {
  Verdict all;
  for (const std::string call : {"malloc", "calloc", "aligned-alloc", "free", "resize", "realloc",
                                 "aligned-realloc", "usable-size", "largest", "statistics", "init-zeroed"}) {
    const unsigned spans = call == "calloc" || call.ends_with("realloc") ? 1 : 0;
    if (most(kLoop, verdicts_.at(call).costs) != 0) all.failure += call + " has a loop\n";
    if (most(kSpan, verdicts_.at(call).costs) > spans)
      all.failure += call + " copies or zeroes more than it promises\n";
    all.figures[call] = most(kAccess, verdicts_.at(call).costs);
  }
  for (const std::string calls : {"wild-requests", "wild-free", "wild-realloc"}) {
    if (most(kLoop, verdicts_.at(calls).costs) != 0) all.failure += calls + " has a loop\n";
  }
  for (const char *access : {"load starts", "store starts", "load heads", "store heads"}) {
    if (most(access, verdicts_.at("init-zeroed").costs) != 0)
      all.failure += "init-zeroed touches the tables\n";
  }
  return all;
}

unsigned ProofDependencies::most(const std::string &what, const std::set<Cost> &costs) const {
  std::map<std::string, unsigned> known{{what, 1}};
  return most(costs, known);
}

unsigned ProofDependencies::most(const std::set<Cost> &costs, std::map<std::string, unsigned> &known) const {
  unsigned highest = 0;
  for (const Cost &cost : costs) {
    unsigned total = 0;
    for (const auto &[part, count] : cost) {
      if (known.emplace(part, 0).second && checked_.contains(part))
        known[part] = most(checked_.at(part).costs, known);
      total += count * known[part];
    }
    highest = std::max(highest, total);
  }
  return highest;
}

}  // namespace tagheap::proof
