// tagheap-audit: the command line.
#include <sched.h>

#include <deque>
#include <nlohmann/json.hpp>
#include <random>
#include <set>

#include "fuzz/audit/audit.hpp"
#include "fuzz/audit/supervisor.hpp"
#include "fuzz/support/command_line.hpp"

namespace tagheap::audit {
namespace {

namespace fs = std::filesystem;

struct Options {
  Words subjects;
  Sources sources;
  Plan plan;
  fs::path out = "audit-report";
  std::string adapter;
  std::string fuzzer;
  bool json = false;
};

std::string typed_command;

unsigned usable_cores() {
  cpu_set_t cores;
  return sched_getaffinity(0, sizeof cores, &cores) == 0 ? static_cast<unsigned>(CPU_COUNT(&cores)) : 1;
}

void declare(CLI::App &app, Options &options) {
  Plan &plan = options.plan;
  plan.seed = std::random_device()();
  plan.jobs = usable_cores();
  options.sources.command = typed_command;
  app.description(
      "Audits an allocator against a reference model. Exits 0 on a pass, 1 on a finding, 2 on an error.");
  tool::list_limits(app);
  app.add_option("subject", options.subjects,
                 "Built-in subjects (default: tagheap), .so files, or the C and C++ files of one subject");
  app.add_option("--seconds", plan.seconds, "About how long to take in all (default: 60)")
      ->check(CLI::Range(0.1, 1e7));
  app.add_option("--seed", plan.seed, "Seed of the random stages (default: a new one)")
      ->check(tool::whole_number());
  app.add_option("--out", options.out, "Folder for reports and reproducers (default: audit-report)");
  app.add_option("-I", options.sources.include_folders, "A folder of headers, for source files")
      ->allow_extra_args(false);
  app.add_option("-D", options.sources.definitions, "A macro, for source files")->allow_extra_args(false);
  app.add_option("--call", options.sources.calls,
                 "ROLE=NAME: the source's init, malloc, free, realloc, calloc, aligned_alloc or usable_size; "
                 "or the lock, unlock or more (as sbrk) that it calls, for the auditor to supply")
      ->allow_extra_args(false);
  app.add_option("--promise", options.sources.claims.promises,
                 "What a source with no adapter is also held to, or spared")
      ->allow_extra_args(false)
      ->check(CLI::IsMember(promise_names()));
  app.add_option("--alignment", options.sources.claims.alignment,
                 "What a source with no adapter aligns its blocks to")
      ->check(CLI::IsMember({1, 2, 4, 8, 16, 32, 64, 128, 256}));
  app.add_option("--bits", options.sources.bits, "Build the source with pointers of this width")
      ->check(CLI::IsMember({32, 64}));
  app.add_option("--threads", plan.threads,
                 "The subject claims to be thread-safe: also call it from this many threads")
      ->check(CLI::Range(1, 256));
  app.add_option("--jobs", plan.jobs, "Cores to use (default: all)")->check(CLI::Range(1, 1024));
  app.add_flag("--black-box", options.sources.black_box, "Use neither coverage nor sanitizers");
  app.add_option("--replay", plan.replays, "Run this operation file or trace in place of the search")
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

int work(const Options &options) {
  if (!options.adapter.empty())
    return write_adapter(options.adapter), report_written(options.adapter, options);
  if (!options.fuzzer.empty()) {
    build_fuzzer(options.subjects, options.sources, options.fuzzer);
    return report_written(options.fuzzer, options);
  }
  if (options.plan.threads != 0 && options.sources.bits == 32)
    throw std::runtime_error(
        "--threads needs ThreadSanitizer, which has no 32-bit form; audit with each in turn");
  const Clock::time_point deadline = after(options.plan.seconds);
  tool::Paths inputs(options.subjects.begin(), options.subjects.end());
  inputs.insert(inputs.end(), options.plan.replays.begin(), options.plan.replays.end());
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
    Plan plan = options.plan;
    // A slow compiler still leaves half the time for the audit.
    plan.seconds = std::max(
        Seconds(deadline - Clock::now()).count() / static_cast<double>(targets.size() - reports.size()),
        options.plan.seconds / 2 / static_cast<double>(targets.size()));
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
}  // namespace tagheap::audit

int main(int argc, char **argv) {
  tagheap::audit::typed_command = "tagheap-audit";
  for (int index = 1; index < argc; ++index)
    tagheap::audit::typed_command += ' ' + tagheap::tool::shell_word(argv[index]);
  return tagheap::tool::tool_main(argc, argv, "tagheap-audit", tagheap::audit::declare, tagheap::audit::work);
}
