// The ways of feeding the runner. A worker process runs one of them on one subject.
#pragma once

#include <chrono>
#include <cstdint>
#include <filesystem>
#include <string>
#include <utility>
#include <vector>

#include "fuzz/worker/crash_handler.hpp"
#include "fuzz/worker/encoded_op.hpp"

namespace tagheap::fuzz {

struct Job {
  const Subject &subject;
  SharedState &shared;
  std::chrono::steady_clock::time_point deadline;
  std::uint64_t seed;
  std::vector<std::string> arguments;

  // Each stage asks between its scenarios, so this is also where the coverage is noted.
  bool expired() const {
    note_coverage(shared.coverage, subject.code);
    return shared.is_out_of_work() || std::chrono::steady_clock::now() >= deadline;
  }

  // Enters a finding in the shared state, unless it is known already. True where the stage should stop.
  bool report(const std::optional<Finding> &finding, bool backs_off = true) const {
    constexpr std::uint64_t kShortBackoff = 16;
    if (!finding) return false;
    if (!shared.is_known(finding->rule)) return shared.record(*finding), true;
    if (backs_off) shared.backoff.add(shared.call_class, shared.scenarios, kShortBackoff);
    if (std::exchange(shared.probing, false)) shared.stop_probing(shared.call_class);
    return false;
  }
};

void run_directed(const Job &job);   // resumes at the shared state's cursor
void run_recording(const Job &job);  // the scenario in the shared state; argument: the file to write
void run_models(const Job &job);     // argument: the program that runs RapidCheck's state machines
void run_fuzzer(const Job &job, FuzzMode mode);  // arguments: libFuzzer's
void run_trace(const Job &job);                  // arguments: a file of Operation records, and their peak
void run_replay(const Job &job);                 // the scenario in the shared state
void run_pruning(const Job &job,
                 FuzzMode mode);  // argument: the corpus

std::vector<std::filesystem::path> inputs_in(const std::filesystem::path &folder);  // shortest first
Input read_input(const std::filesystem::path &file);

}  // namespace tagheap::fuzz
