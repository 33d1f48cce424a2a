#include "proofs/prover/ledger.hpp"

#include <algorithm>

namespace tagheap::proof {

void Ledger::record(const std::string &theorem, const Verdict &verdict) {
  verdicts_[theorem] = verdict;
  for (const std::string &stand_in : verdict.justifies) checked_by_[stand_in] = theorem;
}

Verdict Ledger::stand_ins_are_checked() const {
  std::set<std::string> grounded;
  const auto is_grounded = [&](const std::string &stand_in) { return grounded.contains(stand_in); };
  for (std::size_t round = 0; round < verdicts_.size(); ++round) {
    for (const auto &[theorem, verdict] : verdicts_) {
      if (std::ranges::all_of(verdict.uses, is_grounded))
        grounded.insert(verdict.justifies.begin(), verdict.justifies.end());
    }
  }
  Verdict all{"", {{"stand-ins", grounded.size()}}};
  for (const auto &[theorem, verdict] : verdicts_) {
    for (const std::string &stand_in : verdict.uses) {
      if (!is_grounded(stand_in))
        all.failure.append(theorem).append(" leans on " + stand_in + ", which nothing justifies\n");
    }
  }
  return all;
}

Verdict Ledger::calls_take_constant_time() const {
  Verdict all;
  for (const std::string call : {"malloc", "calloc", "aligned-alloc", "free", "resize", "realloc",
                                 "aligned-realloc", "usable-size", "largest", "statistics", "init-zeroed"}) {
    const unsigned spans = call == "calloc" || call.ends_with("realloc") ? 1 : 0;
    if (most(kLoop, call) != 0) all.failure += call + " has a loop\n";
    if (most(kSpan, call) > spans) all.failure += call + " copies or zeroes more than it promises\n";
    all.figures[call] = most(kAccess, call);
  }
  for (const std::string calls : {"wild-requests", "wild-free", "wild-realloc"}) {
    if (most(kLoop, calls) != 0) all.failure += calls + " has a loop\n";
  }
  for (const char *access : {"load starts", "store starts", "load heads", "store heads"}) {
    if (most(access, "init-zeroed") != 0) all.failure += "init-zeroed touches the tables\n";
  }
  return all;
}

unsigned Ledger::most(const std::string &what, const std::string &theorem) const {
  unsigned highest = 0;
  for (const Cost &cost : verdicts_.at(theorem).costs) {
    unsigned total = 0;
    for (const auto &[part, count] : cost)
      total += count * (part == what ? 1 : checked_by_.contains(part) ? most(what, checked_by_.at(part)) : 0);
    highest = std::max(highest, total);
  }
  return highest;
}

}  // namespace tagheap::proof
