// tagheap-regress: the working tree against a git revision. This program measures both, so a change to the
// benchmarks cannot pass for a change to the heap.
#include <future>
#include <nlohmann/json.hpp>

#include "bench/regress/revision.hpp"
#include "bench/verdict/git.hpp"
#include "bench/verdict/instructions.hpp"
#include "tools/common/command_line.hpp"

namespace tagheap::bench {
namespace {

namespace fs = std::filesystem;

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
  return tool::select_by_name(all, options.cases, &Workload::name, "case");
}

int work(const Options &options) {
  if (options.against.empty()) throw std::runtime_error("name a git revision with --against");
  const fs::path repository = fs::absolute(options.repository);
  // Means over other cases would not be comparable.
  const bool is_kept =
      (options.cases.empty() && options.subjects == Options().subjects) || !options.history.empty();
  const History history{
      options.history.empty() ? repository / ".bench/history.jsonl" : fs::absolute(options.history),
      is_kept ? History::Adds::both : History::Adds::nothing};
  const std::string against = label_of(repository, options.against);
  history.check({});
  const std::vector<Workload> workloads = workloads_of(options);
  const tool::ScratchFolder scratch;
  setenv("TMPDIR", scratch.path().c_str(), 1);  // for what an interrupted compiler leaves
  const auto build = [&](const std::string &name, const char *folder) {
    return build_revision(repository, name, options.subjects, scratch.path() / folder);
  };
  fmt::print(stderr, "building both revisions\n");
  std::future<Revision> coming = std::async(std::launch::async, build, "", "new");
  const std::array<Revision, 2> revisions{build(against, "old"), coming.get()};
  Evidence evidence{{Entry{revisions[0].commit, {}}, Entry{revisions[1].commit, {}}}};
  for (const std::string &subject : options.subjects)
    measure(revisions, subject, workloads, scratch.path() / subject, evidence);
  tool::stop_if_interrupted();
  const tool::Json verdict = judge(evidence, history);
  fmt::print("{}", options.json ? tool::json_text(verdict) : verdict_text(verdict));
  return exit_code_of(verdict);
}

}  // namespace
}  // namespace tagheap::bench

int main(int argc, char **argv) {
  tagheap::bench::replay_if_counted(argc, argv);
  return tagheap::tool::tool_main(argc, argv, "tagheap-regress", tagheap::bench::declare,
                                  tagheap::bench::work);
}
