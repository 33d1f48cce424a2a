// Facts that hold everywhere, and the terms at which they are given to the solver.
#pragma once

#include <algorithm>

#include "proofs/engine/path.hpp"

namespace tagheap::proof {

class Universals {
 public:
  void add(Domain domain, const Column &fact) { singles_.push_back({domain, fact, 0}); }
  void add(const Relation &fact) { pairs_.push_back({fact, 0}); }

  // What an instance itself mentions is ignored, or there would be no end to them.
  void mention(Domain domain, const Term &term) {
    if (instantiating_) return;
    std::vector<Term> &known = terms_[static_cast<unsigned>(domain)];
    const Term plain = term.simplify();
    if (std::none_of(known.begin(), known.end(), [&](const Term &other) { return z3::eq(other, plain); })) {
      known.push_back(plain);
    }
  }

  const std::vector<Term> &terms(Domain domain) const { return terms_[static_cast<unsigned>(domain)]; }

  std::vector<Term> new_instances() {
    std::vector<Term> instances;
    instantiating_ = true;
    for (auto &[domain, fact, done] : singles_) {
      for (; done < terms(domain).size(); ++done) instances.push_back(fact(terms(domain)[done]));
    }
    const std::vector<Term> &positions = terms(Domain::positions);
    for (auto &[fact, done] : pairs_) {
      for (; done < positions.size(); ++done) {
        for (std::size_t other = 0; other < done; ++other) {
          instances.push_back(fact(positions[other], positions[done]));
          instances.push_back(fact(positions[done], positions[other]));
        }
      }
    }
    instantiating_ = false;
    return instances;
  }

 private:
  struct Single {
    Domain domain;
    Column fact;
    std::size_t done;
  };
  struct Pair {
    Relation fact;
    std::size_t done;
  };

  std::vector<Single> singles_;
  std::vector<Pair> pairs_;
  std::vector<Term> terms_[4];
  bool instantiating_ = false;
};

}  // namespace tagheap::proof
