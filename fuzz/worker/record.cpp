// Replays a finding, and writes down its calls and the heap after each, for the reports and the C reproducer.
#include <fstream>

#include "fuzz/worker/call_recorder.hpp"
#include "fuzz/worker/stages.hpp"

namespace tagheap::fuzz {
namespace {

void write_frame(std::ostream &out, std::size_t step, const Runner &runner, const CallRecorder &recorder) {
  out << "frame " << step << ' ' << runner.heap().arena.length() << '\n';
  for (const auto &[address, block] : runner.model().blocks())
    out << "block " << runner.heap().offset(address) << ' ' << block.size << ' ' << recorder.name_of(address)
        << '\n';
  out.flush();
}

}  // namespace

void run_recording(const Job &job) {
  constexpr std::size_t kMostFrames = 40;
  SharedState &shared = job.shared;
  const Scenario scenario = shared.scenario();
  std::ofstream out(job.arguments.at(0));
  CallRecorder recorder(out, job.subject, shared);
  std::optional<Runner> runner;
  std::size_t step = 0;
  try {
    runner.emplace(job.subject, scenario.region, shared, thoroughness_for(scenario), &recorder);
    for (; step < scenario.operations.size(); ++step) {
      shared.latest_block = 0;
      recorder.begin_step(step, scenario.operations[step].kind == OpKind::fill);
      runner->apply(scenario.operations[step]);
      if (step + kMostFrames >= scenario.operations.size()) write_frame(out, step, *runner, recorder);
    }
    recorder.begin_step(step, false);
    runner->settle();
  } catch (const Finding &finding) {
    shared.record(finding);
    const Model empty;
    recorder.write_check(finding.check, runner ? runner->model() : empty);
    if (runner && shared.latest_block != 0) {
      out << "culprit " << runner->heap().offset(static_cast<Address>(shared.latest_block)) << ' '
          << shared.latest_size << '\n';
    } else if (runner) {
      write_frame(out, step, *runner, recorder);
    }
    out.flush();
  }
}

}  // namespace tagheap::fuzz
