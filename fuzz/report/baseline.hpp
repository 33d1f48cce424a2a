// An earlier report: the findings that the subject's owners have accepted, and the design that it shows.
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
  bool has_calls;              // a finding among threads has none
  bool is_repeatable;          // its calls alone broke the rule
  bool is_whole_function;      // its report is older than `not_asked`, and has one finding for a rule and a
                               // function
  std::string signature = {};  // of what its calls break now
  bool occurs = false;

  bool has_key(const std::string &other) const;
  std::string name() const { return key.empty() ? std::string(info(rule).name) : key; }
};

struct BaselineReport {
  std::vector<Accepted> accepted;
  std::uint64_t forbidden_traits = 0;  // excuses that its subject did not need
  bool has_served = false;
};

// Of a report of several subjects, that of `subject`. Throws, naming the file and the cause.
BaselineReport read_baseline(const std::filesystem::path &report, const std::string &subject);

}  // namespace tagheap::fuzz
