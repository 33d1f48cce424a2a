// One audit: the stages in turn, sharing out the time, with each new finding shrunk and saved.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "fuzz/audit/report.hpp"

namespace tagheap::audit {

struct Plan {
  double seconds = 60;
  std::uint64_t seed = 0;
  std::filesystem::path out = "audit-report";
  std::vector<std::string> stages;   // empty: all
  std::vector<std::string> replays;  // operation files and traces to run in place of the search
  bool stop_at_first = false;
  bool shrinks = true;
};

Report audit(const Target &target, const Plan &plan);

}  // namespace tagheap::audit
