// tagheap-prove: the command line.
#include <algorithm>
#include <nlohmann/json.hpp>
#include <thread>

#include "proofs/lint/lint.hpp"
#include "proofs/prover/dependencies.hpp"
#include "proofs/prover/pool.hpp"
#include "tools/common/command_line.hpp"

namespace tagheap::proof {
namespace {

struct Options {
  std::vector<std::string> names;
  std::string subject = tool::installed("lib/tagheap/tagheap.so");
  std::string compact = tool::installed("lib/tagheap/tagheap-compact.so");
  std::string source = TAGHEAP_SOURCE_FOLDER;
  std::string suspect;
  unsigned jobs = std::max(1U, std::thread::hardware_concurrency());
  bool list = false;
  bool json = false;
};

void declare(CLI::App &app, Options &options) {
  app.description("Proves the core. Exits 0 where every theorem holds, 1 where one fails, 2 on an error.");
  app.add_option("theorem", options.names, "Check only these");
  app.add_flag("--list", options.list, "Name the theorems, and check none");
  app.add_option("--jobs", options.jobs, "Theorems at a time (default: one a core)")
      ->check(CLI::Range(1, 1024));
  app.add_option("--subject", options.subject, "The compiled heap to explore");
  app.add_option("--compact-subject", options.compact, "And the compact one");
  app.add_option("--source", options.source, "The checkout that this prover was built from");
  app.add_option("--suspect", options.suspect,
                 "Start with the theorems about this file of the core, such as steps, and stop at a failure");
}

std::vector<Theorem> chosen(const Options &options) {
  const std::filesystem::path source = std::filesystem::absolute(options.source);
  std::vector<Theorem> all{{"one-text", "the core cannot tell the prover from a machine", "",
                            [=] { return core_is_one_text(source); }},
                           {"only-casts", "the C face and the machine do nothing but cast", "",
                            [=] { return c_api_only_casts(source); }}};
  const std::ptrdiff_t first = std::ssize(all);
  for (const std::vector<Theorem> &group :
       {bit_theorems(), byte_theorems(), region_theorems(), step_theorems(), call_theorems(),
        checker_theorems(), guard_theorems(), no_alarm_theorems(), any_bytes_theorems(),
        explorations(options.subject, options.compact)}) {
    all.insert(all.end(), group.begin(), group.end());
  }
  std::stable_partition(all.begin() + first, all.end(), [&](const Theorem &theorem) {
    return theorem.files.find(options.suspect) != std::string::npos;
  });
  all.push_back({"trusted-text", "the text that no theorem can judge is as it was read", "",
                 [=] { return trusted_text_is_unchanged(source); }});
  const std::map<std::string, std::string> part_of{{"product", "calloc"},
                                                   {"bit-scans", "class-above"},
                                                   {"end-order", "tables-fit"}};  // names of release 1.0
  std::vector<std::string> names = options.names;
  for (std::string &name : names) name = part_of.contains(name) ? part_of.at(name) : name;
  return tool::select_by_name(all, names, &Theorem::name, "theorem", "; --list names them");
}

void print_line(const Checked &checked) {
  std::string figures;
  for (const auto &[name, count] : checked.verdict.figures)
    figures += fmt::format("{} {}, ", tool::grouped(count), name);
  const bool holds = checked.verdict.failure.empty();
  fmt::print("{} {:<15} {} ({}{:.1f} s)\n", holds ? "ok    " : "FAILED", checked.theorem->name,
             checked.theorem->statement, figures, checked.seconds);
  if (!holds) fmt::print("{}\n", checked.verdict.failure);
  std::fflush(stdout);
}

int work(const Options &options) {
  const std::vector<Theorem> theorems = chosen(options);
  if (options.list) {
    for (const Theorem &theorem : theorems) fmt::print("{:<15} {}\n", theorem.name, theorem.statement);
    return tool::kAllWell;
  }
  const tool::ScratchFolder scratch;
  tool::Json all{{"verdict", "pass"}, {"theorems", tool::Json::array()}};
  ProofDependencies dependencies;
  unsigned failures = 0;
  const auto report = [&](const Checked &checked) {
    const Verdict &verdict = checked.verdict;
    failures += verdict.failure.empty() ? 0U : 1U;
    dependencies.record(checked.theorem->name, verdict);
    all["theorems"].push_back({{"name", checked.theorem->name},
                               {"failure", verdict.failure},
                               {"figures", verdict.figures},
                               {"seconds", checked.seconds}});
    if (!options.json) print_line(checked);
    return failures == 0 || options.suspect.empty();
  };
  check_all(theorems, options.jobs, scratch.path(), report);

  if (failures == 0 && options.names.empty()) {
    const Theorem contracts{"stand-ins", "each contract was checked against its code", "", {}};
    const Theorem reach{"reach", "a feasible path takes every branch of the core that ships", "", {}};
    report({&contracts, dependencies.contracts_are_checked(), 0});
    if (counts_branches()) report({&reach, every_branch_is_reached(scratch.path()), 0});
    if (!counts_branches()) fmt::print(stderr, "reach is NOT checked: it needs a build with clang\n");
  }
  if (failures == 0 && options.names.empty()) {
    const Theorem bounded{"constant-time", "no call loops; each accesses at most so many words", "", {}};
    const Verdict bounds = dependencies.calls_take_constant_time();
    all["most_accesses"] = bounds.figures;
    report({&bounded, bounds, 0});
  }
  if (failures != 0) all["verdict"] = "fail";
  const std::size_t count = all["theorems"].size();
  fmt::print("{}", options.json ? tool::json_text(all)
                                : fmt::format("{}: {} of {} hold\n", failures == 0 ? "PASS" : "FAIL",
                                              count - failures, count));
  return failures == 0 ? tool::kAllWell : tool::kFinding;
}

}  // namespace
}  // namespace tagheap::proof

int main(int argc, char **argv) {
  using namespace tagheap;
  return tool::tool_main(argc, argv, "tagheap-prove", proof::declare, proof::work);
}
