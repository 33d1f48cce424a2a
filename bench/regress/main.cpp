// tagheap-regress: the working tree against a git revision. This program measures both, so a change to the
// benchmarks cannot pass for a change to the heap.
#include <future>
#include <nlohmann/json.hpp>

#include "bench/measure/patterns.hpp"
#include "bench/regress/history.hpp"
#include "bench/regress/times.hpp"
#include "fuzz/support/command_line.hpp"

namespace tagheap::bench {
namespace {

namespace fs = std::filesystem;
using tool::Json;

constexpr double kTolerance = 1.02;

struct Options {
  std::string against;
  std::string repository = ".";
  std::string history;
  std::vector<std::string> cases;
  std::vector<std::string> replay;
  bool json = false;
};

void declare(CLI::App &app, Options &options) {
  app.description("Exits 1 where instructions, fit or code size are more than 2% worse than in a revision.");
  app.add_option("--against", options.against, "The git revision");
  app.add_option("--repository", options.repository, "The checkout (default: this folder)")
      ->check(CLI::ExistingDirectory);
  app.add_option("--history", options.history,
                 "The file to append to (default: .bench/history.jsonl in the checkout)");
  app.add_option("--cases", options.cases, "Only these patterns and traces, separated by commas")
      ->delimiter(',');
  app.add_option("--replay", options.replay)->group("");
}

std::vector<Workload> workloads_of(const Options &options) {
  std::vector<Workload> all = patterns();
  for (Workload &trace : bundled_traces()) all.push_back(std::move(trace));
  std::vector<Workload> named;
  for (const std::string &name : options.cases) {
    const std::size_t before = named.size();
    std::copy_if(all.begin(), all.end(), std::back_inserter(named),
                 [&](const Workload &each) { return each.name == name; });
    if (named.size() == before) throw std::runtime_error("there is no case \"" + name + '"');
  }
  return named.empty() ? all : named;
}

void print_table(const Json &result) {
  fmt::print("{:<44}{:>10}{:>10}{:>9}\n", "", result["base"].get<std::string>(),
             result["new"].get<std::string>(), "change");
  for (const Json &row : result["figures"]) {
    const double before = row["base"];
    const double after = row["new"];
    const std::string remark = row.contains("spread")
                                   ? fmt::format("  spread {:.0f}%", 100 * row["spread"].get<double>())
                               : row["worse"] ? "  WORSE"
                                              : "";
    fmt::print("{:<44}{:>10.3f}{:>10.3f}{:>+8.1f}%{}\n", row["name"].get<std::string>(), before, after,
               100 * (after / before - 1), remark);
  }
  fmt::print("history and chart: {}\n", tool::printable(result["chart"]));
  for (const Json &name : result["regressions"])
    fmt::print("FAIL: {} is more than 2% worse\n", name.get<std::string>());
  if (result["regressions"].empty()) fmt::print("PASS: no exact figure is more than 2% worse\n");
}

int work(const Options &options) {
  if (!options.replay.empty())
    return replay_saved(options.replay[0], {options.replay.begin() + 1, options.replay.end()}), 0;
  if (options.against.empty()) throw std::runtime_error("name a git revision with --against");
  const fs::path repository = fs::absolute(options.repository);
  const fs::path history =
      options.history.empty() ? repository / ".bench/history.jsonl" : fs::absolute(options.history);
  const std::string against = commit_of(repository, options.against);
  read_history(history);  // a damaged one is refused before the work, and left as it is
  const fs::path chart = history.string() + ".html";
  fs::create_directories(history.parent_path());
  for (const fs::path &output : {history, chart}) tool::check_output(output, {});
  const std::vector<Workload> workloads = workloads_of(options);
  const tool::ScratchFolder scratch;
  const auto measured = [&](const std::string &name, const fs::path &folder) {
    Revision revision = build_revision(repository, name, folder);
    measure_exactly(revision, workloads, folder);
    return revision;
  };
  fmt::print(stderr, "building and counting both revisions\n");
  std::future<Revision> coming = std::async(std::launch::async, measured, "", scratch.path() / "new");
  Revision base = measured(against, scratch.path() / "old");
  Revision fresh = coming.get();

  Json result{{"base", base.commit},
              {"new", fresh.commit},
              {"regressions", Json::array()},
              {"figures", Json::array()},
              {"chart", chart.string()}};
  for (const auto &[name, value] : fresh.exact) {
    if (!base.exact.contains(name)) continue;
    const bool worse = value > base.exact[name] * kTolerance;
    result["figures"].push_back(
        {{"name", name}, {"base", base.exact[name]}, {"new", value}, {"worse", worse}});
    if (worse) result["regressions"].push_back(name);
  }
  fmt::print(stderr, "timing\n");
  Entry before{base.commit, base.exact};
  Entry after{fresh.commit, fresh.exact};
  for (const auto &[name, times] : time_both(base, fresh, workloads)) {
    before.figures[name] = times.first.median;
    after.figures[name] = times.second.median;
    result["figures"].push_back({{"name", name},
                                 {"base", times.first.median},
                                 {"new", times.second.median},
                                 {"spread", std::max(times.first.spread, times.second.spread)}});
  }
  tool::stop_if_interrupted();
  // Means over other cases would not be comparable.
  if (options.cases.empty() || !options.history.empty()) {
    for (const Entry &entry : {before, after}) append_history(history, entry);
  }
  tool::write_file(chart, history_html(read_history(history)));
  if (options.json) fmt::print("{}", tool::json_text(result));
  if (!options.json) print_table(result);
  return result["regressions"].empty() ? tool::kAllWell : tool::kFinding;
}

}  // namespace
}  // namespace tagheap::bench

int main(int argc, char **argv) {
  return tagheap::tool::tool_main(argc, argv, "tagheap-regress", tagheap::bench::declare,
                                  tagheap::bench::work);
}
