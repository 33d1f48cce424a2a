// Subjects side by side, taking turns in one process.
#include <fmt/format.h>

#include <cmath>

#include "bench/measure/fit.hpp"
#include "bench/measure/timing.hpp"
#include "bench/trace/commands.hpp"
#include "fuzz/support/libraries.hpp"
#include "fuzz/support/tool.hpp"

namespace tagheap::bench {
namespace {

using tool::Json;

std::vector<Contender> contenders_of(const Comparison &comparison) {
  std::vector<Contender> all;
  all.reserve(comparison.subjects.size());
  for (const std::string &name : comparison.subjects) all.push_back(find_contender(name));
  if (!all.empty()) return all;
  for (const char *name :
       {"tagheap", "tagheap-cached", "glibc", "mimalloc", "jemalloc", "tcmalloc", "boost-interprocess"}) {
    try {
      all.push_back(find_contender(name));
    } catch (const std::runtime_error & /*error*/) {
      fmt::print(stderr, "{} is not installed, and is left out\n", name);
    }
  }
  return all;
}

Json latency_and_fit(const Contender &contender, const Region &region, const Workload &workload,
                     double nanoseconds) {
  constexpr unsigned kLatencyRounds = 3;
  Latency least{INFINITY, INFINITY, INFINITY};
  for (unsigned round = 0; round < kLatencyRounds; ++round) {
    const Latency latency = time_each_call(contender.subject, region, workload);
    least = {std::min(least.p99, latency.p99), std::min(least.p999, latency.p999),
             std::min(least.most, latency.most)};
  }
  Json result{{"subject", contender.name},
              {"ns_per_call", nanoseconds},
              {"p99_ns", least.p99},
              {"p999_ns", least.p999},
              {"max_ns", least.most},
              {"region_bytes", nullptr},
              {"fit", nullptr}};
  if (!contender.uses_region()) return result;
  if (const std::optional<std::uint64_t> needed = smallest_region(contender.subject, workload)) {
    result["region_bytes"] = *needed;
    result["fit"] = static_cast<double>(*needed) / static_cast<double>(workload.peak_live_bytes());
  }
  return result;
}

std::uint64_t region_size_for(const std::vector<Workload> &workloads) {
  constexpr std::uint64_t kLargestRegion = 15 * fuzz::kGiB;
  std::uint64_t peak = 0;
  for (const Workload &workload : workloads)
    peak = std::max(peak, std::min(workload.peak_live_bytes(), kLargestRegion));
  return std::clamp(8 * peak, 256 * fuzz::kMiB, kLargestRegion) / fuzz::kPage * fuzz::kPage;
}

// By trace, then by subject. Each round takes in every trace, so that a busy moment of the machine spoils one
// round of each, and not all of one.
std::vector<std::vector<Timed>> best_times(const std::vector<Contender> &contenders,
                                           const std::vector<Workload> &workloads, const Region &region,
                                           const Comparison &comparison) {
  std::vector<std::vector<Timed>> all(workloads.size(),
                                      std::vector<Timed>(contenders.size(), {INFINITY, nullptr}));
  for (unsigned round = 0; round < comparison.rounds; ++round) {
    for (std::size_t trace = 0; trace < workloads.size(); ++trace) {
      for (std::size_t turn = 0; turn < contenders.size(); ++turn) {
        const std::size_t index = (turn + round) % contenders.size();
        Timed &best = all[trace][index];
        if (best.failure != nullptr) continue;
        const Timed timed =
            time_replay(contenders[index].subject, region, workloads[trace], comparison.seconds);
        if (timed.failure != nullptr || timed.nanoseconds < best.nanoseconds) best = timed;
      }
    }
  }
  return all;
}

Json results_of(const std::vector<Contender> &contenders, const Workload &workload, const Region &region,
                const std::vector<Timed> &best) {
  Json results = Json::array();
  for (std::size_t index = 0; index < contenders.size(); ++index) {
    results.push_back(best[index].failure != nullptr
                          ? Json{{"subject", contenders[index].name}, {"failure", best[index].failure}}
                          : latency_and_fit(contenders[index], region, workload, best[index].nanoseconds));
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

}  // namespace

Answer compare(const Comparison &comparison) {
  tool::Paths inputs(comparison.files.begin(), comparison.files.end());
  for (const std::string &subject : comparison.subjects) inputs.push_back(tool::find_library(subject));
  tool::check_option_output(comparison.html, inputs);
  tool::check_option_output(comparison.svg, inputs);
  if (!comparison.html.empty()) tool::check_output(comparison.svg, {comparison.html});
  const std::vector<Contender> contenders = contenders_of(comparison);
  Json all{{"rounds", comparison.rounds},
           {"traces", Json::array()},
           {"geometric_means", Json::array()},
           {"warnings", Json::array()}};
  std::vector<Workload> workloads;
  for (const std::string &file : comparison.files) {
    const Workload &workload = workloads.emplace_back(load_trace(file));
    for (const std::string &warning : workload.warnings) all["warnings"].push_back(warning);
  }
  const Region region(region_size_for(workloads));
  fmt::print(stderr, "timing {} rounds\n", comparison.rounds);
  const std::vector<std::vector<Timed>> times = best_times(contenders, workloads, region, comparison);
  for (std::size_t trace = 0; trace < workloads.size(); ++trace) {
    fmt::print(stderr, "latency and fit on {}\n", tool::printable(workloads[trace].name));
    all["traces"].push_back(results_of(contenders, workloads[trace], region, times[trace]));
  }
  for (std::size_t index = 0; index < contenders.size(); ++index) {
    Json means{{"subject", contenders[index].name}};
    for (const char *figure : {"ns_per_call", "p99_ns", "p999_ns", "max_ns", "fit"})
      means[figure] = geometric_mean(all["traces"], index, figure);
    all["geometric_means"].push_back(means);
  }
  if (!comparison.html.empty()) tool::write_file(comparison.html, comparison_html(all));
  if (!comparison.svg.empty()) tool::write_file(comparison.svg, comparison_svg(all));
  return {comparison_text(all), all};
}

}  // namespace tagheap::bench
