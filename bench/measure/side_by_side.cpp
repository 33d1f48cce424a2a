#include "bench/measure/side_by_side.hpp"

#include <fmt/format.h>
#include <sched.h>

#include <algorithm>

#include "tools/common/tool.hpp"

namespace tagheap::bench {
namespace {

using tool::Json;
using Job = SubjectProcess::Job;

struct Rounds {
  std::vector<double> times;
  std::string failure;
};

// By workload, then by subject. Each round takes in every workload, so that a busy moment of the machine
// spoils one round of each, and not all of one. Cores differ in speed and load, so the turns of a round share
// one.
std::vector<std::vector<Rounds>> take_turns(SubjectProcesses &subjects, std::size_t workloads,
                                            unsigned rounds) {
  std::vector<std::vector<Rounds>> all(workloads, std::vector<Rounds>(subjects.size()));
  for (unsigned round = 0; round < rounds; ++round) {
    for (std::size_t workload = 0; workload < workloads; ++workload) {
      const int core = sched_getcpu();
      for (std::size_t turn = 0; turn < subjects.size(); ++turn) {
        const std::size_t index = (turn + round) % subjects.size();
        Rounds &own = all[workload][index];
        if (!own.failure.empty()) continue;
        const Json timed = subjects[index].run(Job::time, workload, core);
        own.failure = timed.value("failure", "");
        if (own.failure.empty()) own.times.push_back(timed["ns_per_call"]);
      }
    }
  }
  return all;
}

Json result_of(SubjectProcess &subject, std::size_t workload, Rounds rounds) {
  Json result{{"subject", subject.build.name}};
  if (rounds.failure.empty()) {
    std::vector<double> &times = rounds.times;
    std::sort(times.begin(), times.end());
    const double median = times[times.size() / 2];
    result.update({{"ns_per_call", times[0]},
                   {"median_ns", median},
                   {"spread", (times[times.size() * 3 / 4] - times[times.size() / 4]) / median}});
    for (const Job job : {Job::latency, Job::fit}) {
      if (!result.contains("failure")) result.update(subject.run(job, workload));
    }
    if (!result.contains("failure")) return result;
    rounds.failure = result["failure"];
  }
  return {{"subject", subject.build.name}, {"failure", rounds.failure}};
}

}  // namespace

Json side_by_side(SubjectProcesses &subjects, const std::vector<Workload> &workloads, unsigned rounds) {
  fmt::print(stderr, "timing {} rounds\n", rounds);
  const std::vector<std::vector<Rounds>> times = take_turns(subjects, workloads.size(), rounds);
  Json traces = Json::array();
  for (const Workload &workload : workloads) {
    fmt::print(stderr, "latency and fit on {}\n", tool::printable(workload.name));
    const std::size_t index = traces.size();
    Json results = Json::array();
    for (SubjectProcess &subject : subjects)
      results.push_back(result_of(subject, index, times[index][results.size()]));
    traces.push_back({{"name", workload.name},
                      {"calls", workload.count()},
                      {"peak_live_bytes", workload.peak_live_bytes()},
                      {"results", results}});
  }
  return traces;
}

}  // namespace tagheap::bench
