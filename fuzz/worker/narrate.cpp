// Replays a finding and writes down the heap after each call, for the drawings and the C reproducer. Each
// line is written at once, since the next call may end the process. fuzz/audit/story.cpp reads them.
#include <fstream>

#include "fuzz/worker/stages.hpp"

namespace tagheap::fuzz {

void run_narration(const Job &job) {
  constexpr std::size_t kMostFrames = 40;
  const Scenario scenario = job.journal.scenario();
  std::ofstream out(job.arguments.at(0));
  std::optional<Runner> runner;
  std::size_t step = 0;
  try {
    runner.emplace(job.subject, scenario.region, job.journal, thoroughness_for(scenario));
    const Instance &heap = runner->heap();
    const std::int64_t base = heap.offset(0);
    out << "fresh " << runner->baseline().capacity << ' ' << runner->baseline().realloc_zero_keeps
        << std::endl;
    for (; step < scenario.operations.size(); ++step) {
      job.journal.latest_block = 0;
      job.journal.granted = 0;
      runner->apply(scenario.operations[step]);
      if (step + kMostFrames < scenario.operations.size()) continue;
      out << "frame " << step << ' ' << heap.arena.length() << '\n';
      for (const auto &[address, block] : runner->model().blocks()) {
        out << "block " << base + static_cast<std::int64_t>(address) << ' ' << block.size << ' ' << block.slot
            << '\n';
      }
      out.flush();
    }
    runner->settle();
  } catch (const Finding &finding) {
    job.journal.record(finding);
    if (runner && runner->size_owed())
      out << "owed " << *runner->size_owed() << ' ' << job.journal.granted << '\n';
    if (runner && job.journal.latest_block != 0) {
      out << "culprit " << runner->heap().offset(job.journal.latest_block) << ' ' << job.journal.latest_size
          << '\n';
    }
  }
}

}  // namespace tagheap::fuzz
