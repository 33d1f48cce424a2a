// Replays a finding, and writes down its calls and the heap after each, for the reports and the C reproducer.
#include <fstream>

#include "fuzz/worker/call_recorder.hpp"
#include "fuzz/worker/stages.hpp"

namespace tagheap::fuzz {
namespace {

void write_frame(std::ostream &out, std::size_t step, const Runner &runner, const Scribe &scribe) {
  out << "frame " << step << ' ' << runner.heap().arena.length() << '\n';
  for (const auto &[address, block] : runner.model().blocks())
    out << "block " << runner.heap().offset(address) << ' ' << block.size << ' ' << scribe.name_of(address)
        << '\n';
  out.flush();
}

}  // namespace

void run_narration(const Job &job) {
  constexpr std::size_t kMostFrames = 40;
  Journal &journal = job.journal;
  const Scenario scenario = journal.scenario();
  std::ofstream out(job.arguments.at(0));
  Scribe scribe(out, job.subject, journal);
  std::optional<Runner> runner;
  std::size_t step = 0;
  try {
    runner.emplace(job.subject, scenario.region, journal, thoroughness_for(scenario), &scribe);
    for (; step < scenario.operations.size(); ++step) {
      journal.latest_block = 0;
      scribe.begin_step(step, scenario.operations[step].kind == Kind::fill);
      runner->apply(scenario.operations[step]);
      if (step + kMostFrames >= scenario.operations.size()) write_frame(out, step, *runner, scribe);
    }
    scribe.begin_step(step, false);
    runner->settle();
  } catch (const Finding &finding) {
    journal.record(finding);
    const Model empty;
    scribe.write_check(finding.check, runner ? runner->model() : empty);
    if (runner && journal.latest_block != 0) {
      out << "culprit " << runner->heap().offset(static_cast<Address>(journal.latest_block)) << ' '
          << journal.latest_size << '\n';
    } else if (runner) {
      write_frame(out, step, *runner, scribe);
    }
    out.flush();
  }
}

}  // namespace tagheap::fuzz
