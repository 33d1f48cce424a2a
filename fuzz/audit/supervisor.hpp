// Runs a stage in a worker process, and tells what became of it.
#pragma once

#include <chrono>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "fuzz/frontend/target.hpp"
#include "fuzz/model/shared_state.hpp"

namespace tagheap::audit {

using Clock = std::chrono::steady_clock;
using Seconds = std::chrono::duration<double>;

inline Clock::time_point after(double seconds) {
  return Clock::now() + std::chrono::duration_cast<Clock::duration>(Seconds(seconds));
}

struct Errand {
  static constexpr double kHangSeconds = 2;

  std::string stage;
  Clock::time_point deadline;
  std::uint64_t seed = 0;
  std::vector<std::string> arguments = {};
  double hang_seconds = kHangSeconds;  // of processor time in one call
  bool symbolize = false;              // slow, so only for the report that is kept
  bool outlasts_interrupt = false;     // it turns what was found into a report
  std::function<bool()> on_tick = {};  // false ends the worker
};

struct Outcome {
  std::optional<fuzz::Finding> finding;
  std::string output;
  fuzz::Situation situation = {};
  bool was_probing = false;
  std::uint64_t site = 0;                 // of undefined behaviour
  std::vector<std::uint64_t> stack = {};  // in the subject's code, innermost first
};

class Supervisor {
 public:
  static constexpr std::uint64_t kMostMemory = 2 * fuzz::kGiB;

  Supervisor(const Target &target, std::filesystem::path scratch);
  ~Supervisor();
  Supervisor(const Supervisor &) = delete;
  Supervisor &operator=(const Supervisor &) = delete;

  // Throws where the worker could not do its job.
  Outcome run(const Errand &errand);

  // At its last operation, `sought` is reported even where it is known.
  Outcome replay(const fuzz::Scenario &scenario, fuzz::Rule sought, const Errand &errand);

  fuzz::Journal &journal() { return journal_; }
  const std::filesystem::path &scratch() const { return scratch_; }

 private:
  std::optional<fuzz::Finding> watch(const Errand &errand, std::string &output);

  const Target &target_;
  std::filesystem::path scratch_;
  int descriptor_;
  fuzz::Journal &journal_;
};

}  // namespace tagheap::audit
