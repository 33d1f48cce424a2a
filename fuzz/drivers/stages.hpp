// The ways of feeding the runner. A worker process runs one of them on one subject.
#pragma once

#include <chrono>
#include <cstdint>
#include <string>
#include <vector>

#include "fuzz/drivers/recipe.hpp"

namespace tagheap::fuzz {

struct Job {
  const Subject &subject;
  Journal &journal;
  std::chrono::steady_clock::time_point deadline;
  std::uint64_t seed;
  std::vector<std::string> arguments;

  bool expired() const { return std::chrono::steady_clock::now() >= deadline; }

  // Enters a finding in the journal, unless its rule is known already. True where the stage should stop.
  bool report(const std::optional<Finding> &finding) const {
    if (!finding || journal.is_known(finding->rule)) return false;
    journal.record(*finding);
    return true;
  }
};

void run_directed(const Job &job);           // resumes at the journal's cursor
void run_narration(const Job &job);          // the scenario in the journal; argument: the file to write
void run_models(const Job &job);             // RapidCheck state machines
void run_fuzzer(const Job &job, Mode mode);  // arguments: libFuzzer's
void run_trace(const Job &job);              // argument: the file
void run_replay(const Job &job);             // the scenario in the journal

}  // namespace tagheap::fuzz
