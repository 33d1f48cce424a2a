// The directed stage: runs each case in turn.
#include <algorithm>

#include "fuzz/worker/directed_cases.hpp"
#include "fuzz/worker/query_states.hpp"
#include "fuzz/worker/stages.hpp"

namespace tagheap::fuzz {
namespace {

// Two sizes between the same powers of two are spaced alike, by the larger power.
void note_rounding(const Job &job) {
  for (const std::uint64_t size : {4400U, 7000U}) {
    Runner runner(job.subject, {256 * kKiB}, job.shared);
    for (const std::uint32_t slot : {0U, 1U}) runner.apply({OpKind::malloc, slot, size});
    const auto [low, high] = std::minmax({runner.model().live(0), runner.model().live(1)});
    if (low == 0 || high - low < 8192 || high - low > 8192 + 64) return;
  }
  job.shared.capabilities.note(Trait::rounds_to_power_of_two);
}

}  // namespace

// The cursor moves first, so that a case which kills the worker is not run again.
void run_directed(const Job &job) {
  const std::vector<DirectedCase> cases = directed_cases(job.subject, job.shared.capabilities);
  while (job.shared.cursor <= cases.size() && !job.expired()) {
    const std::uint64_t index = job.shared.cursor++;
    try {
      if (index == cases.size()) {
        note_rounding(job);
        continue;
      }
      Runner runner(job.subject, cases[index].region, job.shared);
      for (const Operation &call : cases[index].calls(runner)) runner.apply(call);
      if (cases[index].is_state) try_queries(runner);
      runner.settle();
    } catch (const Finding &finding) {
      if (job.report(finding, false)) return;
    }
  }
  job.shared.finished = job.shared.cursor > cases.size();
}

}  // namespace tagheap::fuzz
