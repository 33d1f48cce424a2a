// tagheap-regress: the working tree against a git revision. This program measures both, so a change to the
// benchmarks cannot pass for a change to the heap.
#include <future>
#include <nlohmann/json.hpp>

#include "bench/measure/patterns.hpp"
#include "bench/regress/times.hpp"
#include "bench/verdict/git.hpp"
#include "bench/verdict/instructions.hpp"
#include "bench/verdict/verdict.hpp"
#include "tools/common/command_line.hpp"

namespace tagheap::bench {
namespace {

namespace fs = std::filesystem;
using tool::Json;

struct Options {
  std::string against;
  std::string repository = ".";
  std::string history;
  std::vector<std::string> cases;
  std::vector<std::string> subjects{"tagheap", "tagheap-cached", "tagheap-guarded", "tagheap-compact"};
  bool json = false;
};

void declare(CLI::App &app, Options &options) {
  app.description(
      "Exits 1 where instructions, fit, the slowest call or code size are more than 2% worse than in a "
      "revision.");
  app.add_option("--against", options.against, "The git revision");
  app.add_option("--repository", options.repository, "The checkout (default: this folder)")
      ->check(CLI::ExistingDirectory);
  app.add_option("--history", options.history,
                 "The file to append to (default: .bench/history.jsonl in the checkout)");
  app.add_option("--cases", options.cases, "Only these patterns and traces, separated by commas")
      ->delimiter(',');
  app.add_option("--subjects", options.subjects, "Only these, separated by commas")
      ->check(CLI::IsMember(options.subjects))
      ->delimiter(',');
}

std::vector<Workload> workloads_of(const Options &options) {
  std::vector<Workload> all = patterns();
  for (Workload &trace : bundled_traces()) all.push_back(std::move(trace));
  for (Workload &trace : small_traces()) all.push_back(std::move(trace));
  std::vector<Workload> named;
  for (const std::string &name : options.cases) {
    const std::size_t before = named.size();
    std::copy_if(all.begin(), all.end(), std::back_inserter(named),
                 [&](const Workload &each) { return each.name == name; });
    if (named.size() == before) throw std::runtime_error("there is no case \"" + name + '"');
  }
  return named.empty() ? all : named;
}

int work(const Options &options) {
  if (options.against.empty()) throw std::runtime_error("name a git revision with --against");
  const fs::path repository = fs::absolute(options.repository);
  const fs::path history =
      options.history.empty() ? repository / ".bench/history.jsonl" : fs::absolute(options.history);
  const std::string against = label_of(repository, options.against);
  check_history(history, {});
  const std::vector<Workload> workloads = workloads_of(options);
  const tool::ScratchFolder scratch;
  const auto measured = [&](const std::string &name, const fs::path &folder) {
    Revision revision = build_revision(repository, name, options.subjects, folder);
    measure_exactly(revision, workloads, folder);
    return revision;
  };
  fmt::print(stderr, "building and counting both revisions\n");
  std::future<Revision> coming = std::async(std::launch::async, measured, "", scratch.path() / "new");
  Revision base = measured(against, scratch.path() / "old");
  Revision fresh = coming.get();

  fmt::print(stderr, "timing\n");
  Entry before{base.commit, base.exact};
  Entry after{fresh.commit, fresh.exact};
  Figures spreads;
  for (const auto &[name, times] : time_both(base, fresh, workloads)) {
    before.figures[name] = times.first.median;
    after.figures[name] = times.second.median;
    spreads[name] = std::max(times.first.spread, times.second.spread);
  }
  tool::stop_if_interrupted();
  Json result = judge(before, after, spreads);
  // Means over other cases would not be comparable.
  const bool is_kept =
      (options.cases.empty() && options.subjects == Options().subjects) || !options.history.empty();
  result["chart"] = keep_history(history, is_kept ? std::vector{before, after} : std::vector<Entry>{});
  fmt::print("{}", options.json ? tool::json_text(result) : verdict_text(result));
  return result["regressions"].empty() ? tool::kAllWell : tool::kFinding;
}

}  // namespace
}  // namespace tagheap::bench

int main(int argc, char **argv) {
  tagheap::bench::replay_if_counted(argc, argv);
  return tagheap::tool::tool_main(argc, argv, "tagheap-regress", tagheap::bench::declare,
                                  tagheap::bench::work);
}
