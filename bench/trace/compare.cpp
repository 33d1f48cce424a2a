// Subjects side by side, and their means.
#include <fmt/format.h>

#include <cmath>

#include "bench/measure/side_by_side.hpp"
#include "bench/trace/commands.hpp"
#include "tools/common/libraries.hpp"
#include "tools/common/tool.hpp"

namespace tagheap::bench {
namespace {

using tool::Json;

void add_default_subjects(SubjectProcesses &subjects, const std::vector<Workload> &workloads,
                          double seconds) {
  for (const char *name :
       {"tagheap", "tagheap-cached", "glibc", "mimalloc", "jemalloc", "tcmalloc", "boost-interprocess"}) {
    try {
      subjects.emplace_back(Build{name, name}, workloads, seconds);
    } catch (const std::runtime_error & /*error*/) {
      tool::stop_if_interrupted();
      fmt::print(stderr, "{} is not installed, and is left out\n", name);
    }
  }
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

// A subject that is only too slow or too small for a trace is no finding.
bool has_died(const Json &traces) {
  for (const Json &trace : traces) {
    for (const Json &result : trace["results"]) {
      const std::string failure = result.value("failure", "");
      if (failure.starts_with("crashes") || failure == "hangs" || failure == "ends the process") return true;
    }
  }
  return false;
}

}  // namespace

Answer compare(const Comparison &comparison) {
  tool::Paths inputs(comparison.files.begin(), comparison.files.end());
  for (const std::string &subject : comparison.subjects)
    inputs.push_back(fuzz::is_source(subject) ? std::filesystem::path(subject) : tool::find_library(subject));
  inputs.insert(inputs.end(), comparison.against.begin(), comparison.against.end());
  inputs.insert(inputs.end(), comparison.sources.prefix_headers.begin(),
                comparison.sources.prefix_headers.end());
  if (const std::filesystem::path &database = comparison.sources.database; !database.empty())
    inputs.insert(inputs.end(), {database, database / "compile_commands.json"});
  tool::check_option_output(comparison.html, inputs);
  tool::check_option_output(comparison.svg, inputs);
  if (!comparison.html.empty()) tool::check_output(comparison.svg, {comparison.html});
  inputs.insert(inputs.end(), {comparison.html, comparison.svg});
  History{comparison.history}.check(inputs);
  const tool::ScratchFolder scratch;
  Evidence evidence;
  const Builds builds = comparison.against.empty()
                            ? builds_of(comparison.subjects, comparison.sources, scratch.path())
                            : old_and_new(comparison, scratch.path(), evidence.notes);
  Json all{{"rounds", comparison.rounds},
           {"traces", Json::array()},
           {"geometric_means", Json::array()},
           {"warnings", Json::array()}};
  std::vector<Workload> workloads;
  for (const std::string &file : comparison.files) {
    const Workload &workload = workloads.emplace_back(load_trace(file));
    for (const std::string &warning : workload.warnings) all["warnings"].push_back(warning);
  }
  SubjectProcesses subjects;
  for (const Build &build : builds) subjects.emplace_back(build, workloads, comparison.seconds);
  if (builds.empty()) add_default_subjects(subjects, workloads, comparison.seconds);
  const fuzz::Words notes = notes_on(subjects, comparison.sources);
  if (!notes.empty()) all["notes"] = notes;
  evidence.notes.insert(evidence.notes.end(), notes.begin(), notes.end());
  all["traces"] = side_by_side(subjects, workloads, comparison.rounds);
  for (std::size_t index = 0; index < subjects.size(); ++index) {
    Json means{{"subject", subjects[index].build.name}};
    for (const char *figure : {"ns_per_call", "p99_ns", "p999_ns", "max_ns", "fit"})
      means[figure] = geometric_mean(all["traces"], index, figure);
    all["geometric_means"].push_back(means);
  }
  if (!comparison.html.empty()) tool::write_file(comparison.html, comparison_html(all));
  if (!comparison.svg.empty()) tool::write_file(comparison.svg, comparison_svg(all));
  if (comparison.against.empty())
    return {comparison_text(all), all, has_died(all["traces"]) ? tool::kFinding : tool::kAllWell};
  evidence.add(subjects, workloads, all["traces"], "ns_per_call", scratch.path());
  return verdict_on(comparison, builds, evidence, all);
}

}  // namespace tagheap::bench
