// One audit: the stages in turn, sharing out the time, with each new finding shrunk and saved.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "fuzz/report/out_folder.hpp"

namespace tagheap::fuzz {

struct Plan {
  double seconds = 60;
  std::uint64_t operations = 0;  // after which each stage ends; zero for no limit
  std::uint64_t seed = 0;
  std::vector<std::string> stages;   // empty: all
  std::vector<std::string> replays;  // operation files and traces to run in place of the search
  std::vector<Accepted> accepted;
  std::filesystem::path corpus;  // empty: none is kept
  unsigned jobs = 1;
  unsigned threads = 0;  // that the subject claims to be safe among
  bool stop_at_first = false;
  bool shrinks = true;
};

// An interrupt ends it early, with what it has found.
Report audit(const Target &target, const Plan &plan, const OutFolder &out);

}  // namespace tagheap::fuzz
