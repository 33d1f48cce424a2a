// Stages whose operations are given: a stored scenario, and a real program's trace.
#include <algorithm>

#include "fuzz/drivers/stages.hpp"
#include "fuzz/support/traces/trace_reader.hpp"

namespace tagheap::fuzz {

void run_replay(const Job &job) {
  const Scenario scenario = job.journal.scenario();
  if (const std::optional<Finding> finding = run(job.subject, scenario, job.journal))
    job.journal.record(*finding);
  job.journal.finished = true;
}

void run_trace(const Job &job) {
  constexpr Thoroughness kAtIntervals{20000, 16 * kMiB};
  constexpr std::uint64_t kCallsPerGlance = 64;
  const std::string &path = job.arguments.at(0);
  const std::uint64_t roomy = std::min(3 * peak_live_bytes(path) / kMiB * kMiB + kMiB, kGiB);
  try {
    Runner runner(job.subject, {roomy, 0, RegionSpec::kNoise}, job.journal, kAtIntervals);
    TraceReader reader(path);
    std::uint64_t count = 0;
    for (Operation operation; runner.running() && reader.next(operation); ++count) {
      if (count % kCallsPerGlance == 0 && job.expired()) return runner.settle();
      // A subject without the call still gets the block.
      if (operation.kind != Kind::free && !job.subject.supports(operation.kind)) {
        if (operation.kind == Kind::realloc) runner.apply({Kind::free, operation.slot, 0, 0});
        operation = {Kind::malloc, operation.slot, operation.size, 0};
      }
      runner.apply(operation);
    }
    runner.apply({Kind::drain, 0, 0, 0});
    job.journal.finished = runner.running();
  } catch (const Finding &finding) {
    job.report(finding);
  }
}

}  // namespace tagheap::fuzz
