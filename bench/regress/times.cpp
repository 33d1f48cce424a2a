#include "bench/regress/times.hpp"

#include <benchmark/benchmark.h>

#include <algorithm>

#include "tools/common/tool.hpp"

namespace tagheap::bench {
namespace {

struct Collector : benchmark::BenchmarkReporter {
  bool ReportContext(const Context & /*context*/) override { return true; }
  void ReportRuns(const std::vector<Run> &runs) override {
    for (const Run &run : runs) {
      if (run.run_type != Run::RT_Iteration) continue;
      samples[run.run_name.function_name].push_back(run.GetAdjustedRealTime() / run.counters.at("calls"));
    }
  }

  Time time_of(const std::string &name) {
    std::vector<double> &all = samples.at(name);
    std::sort(all.begin(), all.end());
    return {all[all.size() / 2], (all[all.size() * 3 / 4] - all[all.size() / 4]) / all[all.size() / 2]};
  }

  std::map<std::string, std::vector<double>> samples;
};

void add(const std::string &name, const std::string &library, const Workload &workload,
         const Region &region) {
  benchmark::RegisterBenchmark(name.c_str(), [&, subject =
                                                     fuzz::load_subject(library)](benchmark::State &state) {
    for ([[maybe_unused]] const auto round : state) {
      state.PauseTiming();
      const Heap heap(subject, region, region.size());
      Player player(heap, workload.slots());
      state.ResumeTiming();
      if (!tool::was_interrupted) player.play(workload);
    }
    state.counters["calls"] = static_cast<double>(workload.count());
  })->Iterations(1);
}

}  // namespace

std::map<std::string, std::pair<Time, Time>> time_both(const Revision &base, const Revision &fresh,
                                                       const std::vector<Workload> &workloads) {
  std::vector<std::string> words{"", "--benchmark_repetitions=15",
                                 "--benchmark_enable_random_interleaving=true"};
  std::vector<char *> pointers = tool::pointers_to(words);
  int count = static_cast<int>(words.size());
  benchmark::Initialize(&count, pointers.data());
  const Region region(256 * kMiB);
  std::map<std::string, std::pair<Time, Time>> times;
  for (const auto &[subject, library] : fresh.subjects) {
    if (!base.subjects.contains(subject)) continue;
    for (const Workload &workload : workloads) {
      if (!is_roomy_for(fuzz::load_subject(library), workload)) continue;
      const std::string name = "time/" + subject + '/' + workload.name;
      times[name] = {};
      add(name + "/base", base.subjects.at(subject), workload, region);
      add(name + "/new", library, workload, region);
    }
  }
  Collector collector;
  benchmark::RunSpecifiedBenchmarks(&collector);
  for (auto &[name, pair] : times)
    pair = {collector.time_of(name + "/base"), collector.time_of(name + "/new")};
  return times;
}

}  // namespace tagheap::bench
