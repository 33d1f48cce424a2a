// What happened along a path, with the values of one solution.
#pragma once

#include "proofs/engine/path.hpp"

namespace tagheap::proof {

struct CounterExample {
  struct Line {
    std::string text;
    std::vector<Term> values;
  };

  std::string text_of(const std::string &rule, const std::vector<bool> &branches, const z3::model &model,
                      const std::vector<Term> &positions) const;

  std::vector<Line> lines;
  struct {
    Domain domain = Domain::positions;
    Column worth;
    std::string line;
    Values values;
  } opening;
};

}  // namespace tagheap::proof
