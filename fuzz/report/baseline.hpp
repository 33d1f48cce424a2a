// The findings of an earlier report, which the subject's owners have accepted.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "fuzz/model/call_class.hpp"

namespace tagheap::fuzz {

struct Accepted {
  std::string key;  // empty in a report of the first release, until its calls have been replayed
  Rule rule;
  EdgeCase edge_case;
  std::string detail;
  Scenario scenario;
  bool has_calls;  // a finding among threads has none
};

inline std::string name_of(const Accepted &accepted) {
  return accepted.key.empty() ? std::string(info(accepted.rule).name) : accepted.key;
}

// Of a report of several subjects, those of `subject`. Throws, naming the file and the cause.
std::vector<Accepted> read_accepted(const std::filesystem::path &report, const std::string &subject);

}  // namespace tagheap::fuzz
