// tagheap-audit: the command line.
#include <sched.h>
#include <unistd.h>

#include <deque>
#include <nlohmann/json.hpp>
#include <random>
#include <set>

#include "fuzz/audit/audit.hpp"
#include "fuzz/audit/supervisor.hpp"
#include "fuzz/frontend/fuzzer.hpp"
#include "fuzz/frontend/options.hpp"
#include "tools/common/command_line.hpp"

namespace tagheap::fuzz {
namespace {

namespace fs = std::filesystem;

constexpr double kMostSeconds = 1e7;

struct Options {
  Words subjects;
  Sources sources;
  Plan plan;
  fs::path out = "audit-report";
  fs::path known;
  std::string adapter;
  std::string fuzzer;
  bool json = false;
};

unsigned usable_cores() {
  cpu_set_t cores;
  return sched_getaffinity(0, sizeof cores, &cores) == 0 ? static_cast<unsigned>(CPU_COUNT(&cores)) : 1;
}

// In `--replay a.ops b.ops`, the second file is no subject.
void take_further_replays(Options &options) {
  if (options.plan.replays.empty()) return;
  std::erase_if(options.subjects, [&](const std::string &word) {
    const bool is_replay = !is_source(word) && fs::is_regular_file(word) &&
                           word.find(".so") == std::string::npos && !is_library(word);
    if (is_replay) options.plan.replays.push_back(word);
    return is_replay;
  });
}

void declare(CLI::App &app, Options &options) {
  Plan &plan = options.plan;
  plan.seed = std::random_device()();
  plan.jobs = usable_cores();
  app.description(
      "Audits an allocator against a reference model. Exits 0 on a pass, 1 on a finding, 2 on an error.");
  tool::list_limits(app);
  app.add_option("subject", options.subjects,
                 "Built-in subjects (default: tagheap), .so files, or the C and C++ files of one subject");
  CLI::Option *const seconds =
      app.add_option("--seconds", plan.seconds, "About how long to take in all (default: 60)")
          ->check(CLI::Range(0.1, kMostSeconds));
  app.add_option(
         "--operations", plan.operations,
         "End each stage after about this many operations, and not by the clock unless --seconds is given")
      ->check(tool::whole_number())
      ->check(CLI::PositiveNumber);
  app.callback([&options, seconds] {
    if (options.plan.operations != 0 && seconds->count() == 0) options.plan.seconds = kMostSeconds;
    options.sources.claims.is_strict = options.plan.demands.is_strict;
    options.plan.demands.max_request = options.sources.claims.max_request;
    take_further_replays(options);
  });
  app.add_option("--seed", plan.seed, "Seed of the random stages (default: a new one)")
      ->check(tool::whole_number());
  app.add_option("--out", options.out, "Folder for reports and reproducers (default: audit-report)");
  declare_sources(app, options.sources);
  app.add_option("--bits", options.sources.bits, "Build the source with pointers of this width")
      ->check(CLI::IsMember({32, 64}));
  app.add_flag("--strict", plan.demands.is_strict,
               "Infer no design: only a promise excuses the subject from anything");

  app.add_option("--threads", plan.threads,
                 "The subject claims to be thread-safe: also call it from this many threads")
      ->check(CLI::Range(1, 256));
  app.add_option(
      "--known", options.known,
      "An earlier report.json: its findings do not fail the run, and what it shows of the design must stay");
  app.add_option("--corpus", plan.corpus,
                 "Start from the inputs in this folder, and leave it grown and minimised");
  app.add_option("--jobs", plan.jobs, "Cores to use (default: all)")->check(CLI::Range(1, 1024));
  app.add_flag("--black-box", options.sources.black_box, "Use neither coverage nor sanitizers");
  app.add_option("--replay", plan.replays, "Run these operation files or traces in place of the search")
      ->allow_extra_args(false);
  app.add_option("--stages", plan.stages, "Run only these, separated by commas")
      ->delimiter(',')
      ->allow_extra_args(false)
      ->check(CLI::IsMember({"directed", "models", "traces", "damage", "fuzz", "threads"}));
  app.add_flag("--first", plan.stop_at_first, "Stop at the first finding");
  app.add_flag("!--no-shrink", plan.shrinks, "Save each finding's calls as they were found");
  app.add_option("--template", options.adapter,
                 "Write an adapter to fill in, to this file, and audit nothing");
  app.add_option("--build-fuzzer", options.fuzzer,
                 "Make this libFuzzer program of the source files, and audit nothing");
}

int report_written(const std::string &file, const Options &options) {
  fmt::print("{}",
             options.json ? tool::json_text({{"written", file}}) : "wrote " + tool::printable(file) + '\n');
  return tool::kAllWell;
}

void write_adapter(const std::string &file) {
  if (fs::exists(file)) throw std::runtime_error(file + " exists already; name a new file for the template");
  tool::write_file(file, tool::read_file(tool::installed("share/tagheap/templates/adapter.c")));
}

// Of several subjects, each gets a folder of its own.
fs::path folder_for(const Target &target, std::set<std::string> &taken) {
  std::string name = fs::path(target.name).stem();
  if (name.find_first_not_of('.') == std::string::npos) name = "subject";
  while (!taken.insert(name).second) name += '_';
  return name;
}

Plan plan_for(const Options &options, const std::string &subject) {
  Plan plan = options.plan;
  if (!options.known.empty()) plan.baseline = read_baseline(options.known, subject);
  plan.demands.forbidden_traits = plan.demands.is_strict ? UINT64_MAX : plan.baseline.forbidden_traits;
  return plan;
}

// A program of libFuzzer's knows no places, so it lets each accepted rule pass in every call of the same
// edge case.
Allowances allowances_of(const Options &options) {
  const Plan plan =
      plan_for(options, options.subjects.empty() ? "" : fs::path(options.subjects[0]).filename());
  Allowances all{{}, false, plan.demands};
  for (const Accepted &accepted : plan.baseline.accepted) {
    all.codes.insert(all.codes.end(),
                     {static_cast<unsigned>(accepted.rule), static_cast<unsigned>(accepted.edge_case)});
    all.has_undefined = all.has_undefined || accepted.rule == Rule::undefined_behaviour;
  }
  return all;
}

fs::path opened_corpus(const fs::path &folder) {
  std::error_code error;
  fs::create_directories(folder, error);
  if (error || access(folder.c_str(), R_OK | W_OK | X_OK) != 0)
    throw std::runtime_error("--corpus " + folder.string() + ": this is no folder that can be written");
  return fs::absolute(folder);
}

int work(const Options &options) {
  if (!options.adapter.empty())
    return write_adapter(options.adapter), report_written(options.adapter, options);
  if (!options.fuzzer.empty()) {
    tool::check_output(options.fuzzer, {options.known});
    build_fuzzer(options.subjects, options.sources, allowances_of(options), options.fuzzer);
    return report_written(options.fuzzer, options);
  }
  if (options.plan.threads != 0 && options.sources.bits == 32)
    throw std::runtime_error(
        "--threads needs ThreadSanitizer, which has no 32-bit form; audit with each in turn");
  const Clock::time_point deadline = after(options.plan.seconds);
  tool::Paths inputs(options.subjects.begin(), options.subjects.end());
  inputs.insert(inputs.end(), options.plan.replays.begin(), options.plan.replays.end());
  if (!options.known.empty()) {
    read_baseline(options.known, "");  // for its message, before the work
    if (tool::is_same_file(options.known, options.out / "report.json")) {
      throw std::runtime_error("--known " + options.known.string() +
                               " is the report that this audit would replace. "
                               "Keep a copy elsewhere, as audit-known.json, and name that");
    }
    inputs.push_back(options.known);
  }
  if (!options.plan.corpus.empty()) opened_corpus(options.plan.corpus);
  const tool::ScratchFolder scratch;
  const OutFolder out(options.out, inputs);
  Sources sources = options.sources;
  if (options.plan.threads != 0) sources.bits = 64;
  const std::vector<Target> targets =
      find_targets(options.subjects.empty() ? Words{"tagheap"} : options.subjects, sources, scratch.path());
  std::set<std::string> taken;
  std::deque<OutFolder> folders;
  for (const Target &target : targets) {
    if (targets.size() > 1) folders.emplace_back(options.out / folder_for(target, taken), inputs);
  }
  tool::Json reports = tool::Json::array();
  std::string verdict = "pass";
  for (const Target &target : targets) {
    const OutFolder &folder = folders.empty() ? out : folders[reports.size()];
    Plan plan = plan_for(options, target.name);
    if (!plan.corpus.empty())
      plan.corpus =
          opened_corpus(folders.empty() ? plan.corpus : plan.corpus / folder.page().parent_path().filename());
    plan.least_search = options.plan.seconds / 2 / static_cast<double>(targets.size());
    plan.seconds = std::max(
        Seconds(deadline - Clock::now()).count() / static_cast<double>(targets.size() - reports.size()),
        plan.least_search);
    const Report report = audit(target, plan, folder);
    if (verdict != "fail") verdict = report.verdict();
    reports.push_back(to_json(report));
    if (!options.json) fmt::print("{}", summary(report, folder.page()));
  }
  if (options.json) {
    const tool::Json several{{"verdict", verdict}, {"subjects", reports}};
    fmt::print("{}", tool::json_text(targets.size() == 1 ? reports[0] : several));
  }
  return verdict == "pass" ? tool::kAllWell : verdict == "fail" ? tool::kFinding : tool::kCouldNotRun;
}

}  // namespace
}  // namespace tagheap::fuzz

int main(int argc, char **argv) {
  return tagheap::tool::tool_main(argc, argv, "tagheap-audit", tagheap::fuzz::declare, tagheap::fuzz::work);
}
