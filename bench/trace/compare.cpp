// Subjects side by side, taking turns in one process.
#include <fmt/core.h>

#include <cmath>

#include "bench/measure/fit.hpp"
#include "bench/measure/timing.hpp"
#include "bench/trace/commands.hpp"
#include "fuzz/tool/tool.hpp"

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

Json measure(const std::vector<Contender> &contenders, const Workload &workload,
             const Comparison &comparison) {
  constexpr std::uint64_t kLargestRegion = 15 * fuzz::kGiB;
  const Region region(
      std::clamp(8 * std::min(workload.peak_live_bytes(), kLargestRegion), 256 * fuzz::kMiB, kLargestRegion) /
      fuzz::kPage * fuzz::kPage);
  std::vector<Timed> best(contenders.size(), {INFINITY, nullptr});
  for (std::size_t turn = 0; turn < comparison.rounds * contenders.size(); ++turn) {
    const std::size_t index =
        (turn + turn / contenders.size()) % contenders.size();  // each round starts one later
    if (best[index].failure != nullptr) continue;
    const Timed timed = time_replay(contenders[index].subject, region, workload, comparison.seconds);
    if (timed.failure != nullptr || timed.nanoseconds < best[index].nanoseconds) best[index] = timed;
  }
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
  const std::vector<Contender> contenders = contenders_of(comparison);
  Json all{{"rounds", comparison.rounds},
           {"traces", Json::array()},
           {"geometric_means", Json::array()},
           {"warnings", Json::array()}};
  for (const std::string &file : comparison.files) {
    const Workload workload = load_trace(file);
    if (workload.count() == 0) throw std::runtime_error(file + ": holds no heap calls");
    fmt::print(stderr, "measuring {}\n", tool::printable(workload.name));
    for (const std::string &warning : workload.warnings) all["warnings"].push_back(warning);
    all["traces"].push_back(measure(contenders, workload, comparison));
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
