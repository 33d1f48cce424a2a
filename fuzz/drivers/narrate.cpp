// Replays a finding and writes down the heap after each call, for the drawings and the C reproducer. Each
// line is written at once, since the next call may end the process. fuzz/audit/story.cpp reads them.
#include <fstream>

#include "fuzz/drivers/stages.hpp"

namespace tagheap::fuzz {
namespace {

void write_frame(std::ostream &out, std::size_t step, const Runner &runner) {
  out << "frame " << step << ' ' << runner.heap().arena.length() << '\n';
  for (const auto &[address, block] : runner.model().blocks()) {
    out << "block " << runner.heap().offset(address) << ' ' << block.size << ' ' << block.slot << '\n';
  }
  out.flush();
}

}  // namespace

void run_narration(const Job &job) {
  constexpr std::size_t kMostFrames = 40;
  Journal &journal = job.journal;
  const Scenario scenario = journal.scenario();
  std::ofstream out(job.arguments.at(0));
  std::optional<Runner> runner;
  std::size_t step = 0;
  try {
    runner.emplace(job.subject, scenario.region, journal, thoroughness_for(scenario));
    out << "fresh " << runner->baseline().capacity << ' ' << runner->baseline().realloc_zero_keeps
        << std::endl;
    for (; step < scenario.operations.size(); ++step) {
      journal.latest_block = journal.granted = 0;
      runner->apply(scenario.operations[step]);
      if (step + kMostFrames >= scenario.operations.size()) write_frame(out, step, *runner);
    }
    runner->settle();
  } catch (const Finding &finding) {
    journal.record(finding);
    if (runner && runner->size_owed()) {
      out << "owed " << *runner->size_owed() << ' ' << journal.granted << '\n';
      write_frame(out, step, *runner);
    } else if (runner && journal.latest_block != 0) {
      out << "culprit " << runner->heap().offset(journal.latest_block) << ' ' << journal.latest_size << '\n';
    }
  }
}

}  // namespace tagheap::fuzz
