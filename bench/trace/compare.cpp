// Subjects side by side, taking turns in one process.
#include <fmt/format.h>

#include <cmath>

#include "bench/measure/fit.hpp"
#include "bench/measure/timing.hpp"
#include "bench/trace/commands.hpp"
#include "bench/trace/isolation.hpp"
#include "bench/verdict/verdict.hpp"
#include "tools/common/libraries.hpp"
#include "tools/common/tool.hpp"

namespace tagheap::bench {
namespace {

using tool::Json;

using Failures = std::map<Turn, std::string>;  // it outlives the process that measures

Subjects default_subjects() {
  Subjects all;
  for (const char *name :
       {"tagheap", "tagheap-cached", "glibc", "mimalloc", "jemalloc", "tcmalloc", "boost-interprocess"}) {
    try {
      all.push_back(load_named(name));
    } catch (const std::runtime_error & /*error*/) {
      fmt::print(stderr, "{} is not installed, and is left out\n", name);
    }
  }
  return all;
}

Json latency_and_fit(const NamedSubject &subject, const Region &region, const Workload &workload,
                     double nanoseconds) {
  constexpr unsigned kLatencyRounds = 3;
  Latency least{INFINITY, INFINITY, INFINITY};
  for (unsigned round = 0; round < kLatencyRounds; ++round) {
    const Latency latency = time_each_call(subject, region, workload);
    least = {std::min(least.p99, latency.p99), std::min(least.p999, latency.p999),
             std::min(least.most, latency.most)};
  }
  Json result{{"subject", subject.name}, {"ns_per_call", nanoseconds}, {"p99_ns", least.p99},
              {"p999_ns", least.p999},   {"max_ns", least.most},       {"region_bytes", nullptr},
              {"fit", nullptr}};
  if (const std::optional<std::uint64_t> needed = subject.uses_region()
                                                      ? smallest_region(subject, workload)
                                                      : widest_reach(subject, region, workload)) {
    result["region_bytes"] = *needed;
    result["fit"] = workload.fit(*needed);
  }
  return result;
}

// By trace, then by subject. Each round takes in every trace, so that a busy moment of the machine spoils one
// round of each, and not all of one.
std::vector<std::vector<Timed>> best_times(const Subjects &subjects, const std::vector<Workload> &workloads,
                                           const Region &region, const Comparison &comparison,
                                           const Failures &failures) {
  std::vector<std::vector<Timed>> all(workloads.size(),
                                      std::vector<Timed>(subjects.size(), {INFINITY, nullptr}));
  for (const auto &[where, failure] : failures) all[where.first][where.second].failure = failure.c_str();
  for (unsigned round = 0; round < comparison.rounds; ++round) {
    for (std::size_t trace = 0; trace < workloads.size(); ++trace) {
      for (std::size_t turn = 0; turn < subjects.size(); ++turn) {
        const std::size_t index = (turn + round) % subjects.size();
        Timed &best = all[trace][index];
        if (best.failure != nullptr) continue;
        mark_turn(trace, index);
        const Timed timed = time_replay(subjects[index], region, workloads[trace], comparison.seconds);
        if (timed.failure != nullptr || timed.nanoseconds < best.nanoseconds) best = timed;
      }
    }
  }
  return all;
}

Json results_of(const Subjects &subjects, const Workload &workload, const Region &region, std::size_t trace,
                const std::vector<Timed> &best) {
  Json results = Json::array();
  for (std::size_t index = 0; index < subjects.size(); ++index) {
    mark_turn(trace, index);
    results.push_back(best[index].failure != nullptr
                          ? Json{{"subject", subjects[index].name}, {"failure", best[index].failure}}
                          : latency_and_fit(subjects[index], region, workload, best[index].nanoseconds));
  }
  return {{"name", workload.name},
          {"calls", workload.count()},
          {"peak_live_bytes", workload.peak_live_bytes()},
          {"results", results}};
}

// Null unless every trace has the figure.
Json geometric_mean(const Json &traces, std::size_t subject, const char *figure) {
  double logs = 0;
  for (const Json &trace : traces) {
    const Json value = trace["results"][subject].value(figure, Json());
    if (value.is_null()) return nullptr;
    logs += std::log(std::max(value.get<double>(), 1e-3));
  }
  return std::exp(logs / static_cast<double>(traces.size()));
}

// In a process of its own, and again without whichever replay ends that.
Json measured(const Subjects &subjects, const std::vector<Workload> &workloads, const Comparison &comparison,
              Failures &failures) {
  std::uint64_t peak = 0;
  for (const Workload &workload : workloads) peak = std::max(peak, workload.peak_live_bytes());
  for (;;) {
    const Isolated run = isolated(2 * comparison.seconds + 1, [&] {
      const Region region(Region::size_for(peak));
      fmt::print(stderr, "timing {} rounds\n", comparison.rounds);
      const std::vector<std::vector<Timed>> times =
          best_times(subjects, workloads, region, comparison, failures);
      Json traces = Json::array();
      for (std::size_t trace = 0; trace < workloads.size(); ++trace) {
        fmt::print(stderr, "latency and fit on {}\n", tool::printable(workloads[trace].name));
        traces.push_back(results_of(subjects, workloads[trace], region, trace, times[trace]));
      }
      return traces;
    });
    if (run.failure.empty()) return run.result;
    if (!failures.emplace(run.turn, run.failure).second)
      throw std::runtime_error("the measuring itself " + run.failure);
  }
}

}  // namespace

Answer compare(const Comparison &comparison) {
  tool::Paths inputs(comparison.files.begin(), comparison.files.end());
  for (const std::string &subject : comparison.subjects)
    inputs.push_back(fuzz::is_source(subject) ? std::filesystem::path(subject) : tool::find_library(subject));
  inputs.insert(inputs.end(), comparison.against.begin(), comparison.against.end());
  tool::check_option_output(comparison.html, inputs);
  tool::check_option_output(comparison.svg, inputs);
  if (!comparison.html.empty()) tool::check_output(comparison.svg, {comparison.html});
  History{comparison.history}.check(inputs);
  const tool::ScratchFolder scratch;
  Subjects subjects = comparison.against.empty()
                          ? subjects_of(comparison.subjects, comparison.sources, scratch.path())
                          : old_and_new(comparison, scratch.path());
  if (subjects.empty()) subjects = default_subjects();
  Json all{{"rounds", comparison.rounds},
           {"traces", Json::array()},
           {"geometric_means", Json::array()},
           {"warnings", Json::array()}};
  std::vector<Workload> workloads;
  for (const std::string &file : comparison.files) {
    const Workload &workload = workloads.emplace_back(load_trace(file));
    for (const std::string &warning : workload.warnings) all["warnings"].push_back(warning);
  }
  Failures failures;
  all["traces"] = measured(subjects, workloads, comparison, failures);
  for (std::size_t index = 0; index < subjects.size(); ++index) {
    Json means{{"subject", subjects[index].name}};
    for (const char *figure : {"ns_per_call", "p99_ns", "p999_ns", "max_ns", "fit"})
      means[figure] = geometric_mean(all["traces"], index, figure);
    all["geometric_means"].push_back(means);
  }
  if (!comparison.html.empty()) tool::write_file(comparison.html, comparison_html(all));
  if (!comparison.svg.empty()) tool::write_file(comparison.svg, comparison_svg(all));
  if (!comparison.against.empty()) return verdict_on(comparison, subjects, workloads, all, scratch.path());
  return {comparison_text(all), all, !failures.empty()};
}

}  // namespace tagheap::bench
