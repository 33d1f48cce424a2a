// tagheap-prove: the command line.
#include <algorithm>
#include <nlohmann/json.hpp>
#include <thread>

#include "fuzz/support/command_line.hpp"
#include "proofs/explore/explore.hpp"
#include "proofs/prover/pool.hpp"
#include "proofs/prover/reach.hpp"

namespace tagheap::proof {
namespace {

struct Options {
  std::vector<std::string> names;
  std::string subject = tool::installed("lib/tagheap/tagheap.so");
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
  app.add_option("--suspect", options.suspect,
                 "Start with the theorems about this file of the core, such as steps, and stop at a failure");
}

std::vector<Theorem> chosen(const Options &options) {
  std::vector<Theorem> all;
  for (const std::vector<Theorem> &group :
       {arithmetic_theorems(), memory_theorems(), span_theorems(), step_theorems(), operation_theorems(),
        explorations(options.subject)}) {
    all.insert(all.end(), group.begin(), group.end());
  }
  // The last is the longest, so a whole run starts with it, and the cores finish together.
  if (options.suspect.empty() && !options.list) std::rotate(all.begin(), all.end() - 1, all.end());
  std::stable_partition(all.begin(), all.end(), [&](const Theorem &theorem) {
    return theorem.files.find(options.suspect) != std::string::npos;
  });
  std::vector<Theorem> named;
  for (const std::string &name : options.names) {
    const std::vector<Theorem>::iterator found =
        std::find_if(all.begin(), all.end(), [&](const Theorem &theorem) { return theorem.name == name; });
    if (found == all.end())
      throw std::runtime_error("there is no theorem \"" + name + "\"; --list names them");
    named.push_back(*found);
  }
  return named.empty() ? all : named;
}

using Costs = std::map<std::string, std::set<Cost>>;

unsigned most_accesses(const Costs &costs, const std::string &name) {
  if (name == kAccess) return 1;
  unsigned most = 0;
  for (const Cost &cost : costs.at(name)) {
    unsigned total = 0;
    for (const auto &[part, count] : cost) total += count * most_accesses(costs, part);
    most = std::max(most, total);
  }
  return most;
}

void print_line(const Checked &checked) {
  std::string figures;
  for (const auto &[name, count] : checked.verdict.figures)
    figures += fmt::format("{} {}, ", tool::grouped(count), name);
  const bool holds = checked.verdict.failure.empty();
  fmt::print("{} {:<14} {} ({}{:.1f} s)\n", holds ? "ok    " : "FAILED", checked.theorem->name,
             checked.theorem->statement, figures, checked.seconds);
  if (!holds) fmt::print("{}\n", checked.verdict.failure);
  std::fflush(stdout);
}

int work(const Options &options) {
  const std::vector<Theorem> theorems = chosen(options);
  if (options.list) {
    for (const Theorem &theorem : theorems) fmt::print("{:<14} {}\n", theorem.name, theorem.statement);
    return tool::kAllWell;
  }
  const tool::ScratchFolder scratch;
  tool::Json all{{"verdict", "pass"}, {"theorems", tool::Json::array()}};
  Costs costs;
  unsigned failures = 0;
  const auto report = [&](const Checked &checked) {
    const Verdict &verdict = checked.verdict;
    failures += verdict.failure.empty() ? 0U : 1U;
    costs[checked.theorem->name] = verdict.costs;
    all["theorems"].push_back({{"name", checked.theorem->name},
                               {"failure", verdict.failure},
                               {"figures", verdict.figures},
                               {"seconds", checked.seconds}});
    if (!options.json) print_line(checked);
    return failures == 0 || options.suspect.empty();
  };
  check_all(theorems, options.jobs, scratch.path(), report);

  if (failures == 0 && options.names.empty()) {
    const Theorem reach{"reach", "a feasible path takes every branch of the core", "", {}};
    if (counts_branches()) report({&reach, every_branch_is_reached(scratch.path()), 0});
    if (!counts_branches()) fmt::print(stderr, "reach is NOT checked: it needs a build with clang\n");
    std::string bounds;
    for (const char *call : {"malloc", "free", "calloc", "aligned-alloc", "resize", "realloc", "largest"}) {
      all["most_accesses"][call] = most_accesses(costs, call);
      bounds += fmt::format("{} {} {}", bounds.empty() ? "" : ",", call, most_accesses(costs, call));
    }
    if (!options.json)
      fmt::print("No path loops over the heap. Most words accessed, besides a copy or a zeroing:{}\n",
                 bounds);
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
