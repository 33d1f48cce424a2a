// Replays a finding, and writes down its calls and the heap after each, for the reports and the C reproducer.

#include "fuzz/worker/call_recorder.hpp"
#include "fuzz/worker/stages.hpp"

namespace tagheap::fuzz {

void run_recording(const Job &job) {
  constexpr std::size_t kMostFrames = 40;
  SharedState &shared = job.shared;
  const Scenario scenario = shared.scenario();
  CallRecorder recorder(job.arguments.at(0), job.subject.has(SUBJECT_OWN_MEMORY));
  std::optional<Runner> runner;
  std::size_t step = 0;
  try {
    runner.emplace(job.subject, scenario.region, shared, thoroughness_for(scenario), &recorder);
    for (; step < scenario.operations.size(); ++step) {
      shared.latest_block = 0;
      recorder.begin_step(step, scenario.operations[step].kind == OpKind::fill);
      runner->apply(scenario.operations[step]);
      if (step + kMostFrames >= scenario.operations.size()) recorder.write_frame(step, runner->model());
    }
    recorder.begin_step(step, false);
    runner->settle();
  } catch (const Finding &finding) {
    shared.record(finding);
    const Model empty;
    recorder.write_check(finding.check, runner ? runner->model() : empty);
    if (runner && shared.latest_block != 0 && finding.rule != Rule::lost_memory) {
      recorder.write_block(EventKind::culprit, static_cast<Address>(shared.latest_block), shared.latest_size);
    } else if (runner) {
      recorder.write_frame(step, runner->model());
    }
  }
}

}  // namespace tagheap::fuzz
