// What one audit is to do.
#pragma once

#include <algorithm>
#include <filesystem>
#include <string>
#include <vector>

#include "fuzz/report/baseline.hpp"
#include "fuzz/subject/subject.hpp"

namespace tagheap::fuzz {

struct Plan {
  double seconds = 60;
  double least_search = 0;       // seconds that the search has, whatever else takes time
  std::uint64_t operations = 0;  // after which each stage ends; zero for no limit
  std::uint64_t seed = 0;
  std::vector<std::string> stages;   // empty: all
  std::vector<std::string> replays;  // operation files and traces to run in place of the search
  BaselineReport baseline;
  Demands demands;
  std::filesystem::path corpus;  // empty: none is kept
  unsigned jobs = 1;
  unsigned threads = 0;  // that the subject claims to be safe among
  bool stop_at_first = false;
  bool shrinks = true;

  bool wants(std::string_view stage) const {
    return replays.empty() && (stages.empty() || std::ranges::find(stages, stage) != stages.end());
  }
};

}  // namespace tagheap::fuzz
