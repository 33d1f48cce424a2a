// Runs a stage in a worker process, and tells what became of it.
#pragma once

#include <chrono>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "fuzz/frontend/target.hpp"
#include "fuzz/model/shared_state.hpp"

namespace tagheap::fuzz {

using Clock = std::chrono::steady_clock;
using Seconds = std::chrono::duration<double>;

inline Clock::time_point after(double seconds) {
  return Clock::now() + std::chrono::duration_cast<Clock::duration>(Seconds(seconds));
}

struct WorkerRequest {
  static constexpr double kHangSeconds = 2;

  std::string stage;
  Clock::time_point deadline;
  std::uint64_t operations = 0;  // zero for no limit
  std::vector<std::string> arguments = {};
  double hang_seconds = kHangSeconds;  // of processor time in one call
  bool symbolize = false;              // slow, so only for the report that is kept
  bool outlasts_interrupt = false;     // it turns what was found into a report
  std::function<bool()> on_tick = {};  // false ends the worker
  std::uint64_t seed = 0;
};

struct Outcome {
  std::optional<Finding> finding;
  std::string output;
  CallClass call_class = {};
  bool was_probing = false;
  std::uint64_t site = 0;                 // of undefined behaviour
  std::vector<std::uint64_t> stack = {};  // in the subject's code, innermost first
  std::uint32_t edge_cases = 0;           // of the last operation
  std::uint32_t edge_cases_met = 0;       // by any
};

class Supervisor {
 public:
  static constexpr std::uint64_t kMostMemory = 2 * kGiB;

  Supervisor(const Target &target, std::filesystem::path scratch);
  ~Supervisor();
  Supervisor(const Supervisor &) = delete;
  Supervisor &operator=(const Supervisor &) = delete;

  // Throws where the worker could not do its job.
  Outcome run(const WorkerRequest &request);

  // At its last operation, `sought` is reported even where it is known.
  Outcome replay(const Scenario &scenario, Rule sought, const WorkerRequest &request);

  SharedState &shared() { return shared_; }
  const std::filesystem::path &scratch() const { return scratch_; }

 private:
  // Where the worker never started, the shared state says so.
  std::optional<Finding> watch(const WorkerRequest &request, std::string &output);

  const Target &target_;
  bool uses_c_heap_;
  std::filesystem::path scratch_;
  int descriptor_;
  SharedState &shared_;
};

}  // namespace tagheap::fuzz
