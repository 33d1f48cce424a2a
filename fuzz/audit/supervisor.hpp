// Runs a stage in a worker process, and tells what became of it.
#pragma once

#include <chrono>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "fuzz/audit/target.hpp"
#include "fuzz/model/journal.hpp"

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
  std::function<void()> on_tick = {};
};

struct Outcome {
  std::optional<fuzz::Finding> finding;
  std::string output;
};

class Supervisor {
 public:
  static constexpr std::uint64_t kMostMemory = 2 * fuzz::kGiB;

  Supervisor(Target target, std::filesystem::path scratch);
  ~Supervisor();
  Supervisor(const Supervisor &) = delete;
  Supervisor &operator=(const Supervisor &) = delete;

  // Throws where the worker could not do its job.
  Outcome run(const Errand &errand);
  Outcome replay(const fuzz::Scenario &scenario, const Errand &errand);

  fuzz::Journal &journal() { return journal_; }
  const Target &target() const { return target_; }

 private:
  Target target_;
  std::filesystem::path scratch_;
  int descriptor_;
  fuzz::Journal &journal_;
};

}  // namespace tagheap::audit
