#include "fuzz/audit/excuses.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

namespace tagheap::fuzz {
namespace {

class Excuses {
 public:
  Excuses(const Report &report, const Plan &plan) : report_(report), plan_(plan) {
    of_design();
    of_claims();
    of_calls();
    of_run();
    of_findings();
  }

  std::vector<Excuse> all;

 private:
  void add(bool applies, std::string_view id, std::string_view what, std::string_view why) {
    if (applies) all.push_back({std::string(id), std::string(what), std::string(why)});
  }

  // `what` has a place for the names.
  void add(const Words &names, std::string_view id, std::string_view what, std::string_view why) {
    add(!names.empty(), id, fmt::format(fmt::runtime(what), fmt::join(names, ", ")), why);
  }

  bool has_promised(unsigned promise) const { return (report_.facts.promises & promise) != 0; }

  void of_design() {
    const Capabilities &capabilities = report_.capabilities;
    const Adapter &adapter = report_.target.adapter;
    for (const TraitInfo &row : report_.traits())
      add(!row.waives.empty(), row.name, row.waives, std::string(row.text) + " --strict asks it.");
    add(capabilities.may_not_merge && !capabilities.shows(Trait::never_merges), "never-merges", kMerging,
        "The trial of that broke another rule. --strict asks it.");
    add(report_.facts.plain_malloc, "never-merges", kMerging,
        "A plain malloc library has no region to fill.");
    add(adapter.zeroes_handle, "zeroed-handle", "to set up its whole handle",
        "init was given one of zeros. --strict gives it junk.");
    add(adapter.infers_nesting, "nesting-lock", "to take its lock only once",
        "By its name, the lock nests. --strict asks it.");
    add(adapter.infers_alignment, "alignment", "to align blocks for more than a pointer",
        "No alignment was stated. --alignment N asks it.");
    add(capabilities.is_endless, "endless-memory", "to give back every byte that is freed",
        "Its memory cannot be used up, so it was asked only to use a freed block again.");
  }

  void of_claims() {
    const bool is_arena = !report_.facts.has(report_.facts.form_of(Call::free));
    add(has_promised(SUBJECT_NEVER_FREES), "never-frees", "to give freed memory back",
        is_arena ? "It has no free, so it was taken for an arena." : "It promises never-frees.");
    add(report_.target.adapter.ignores_size, "ignores-size", "to use or refuse a region under 64 KiB",
        "init is not told the region's size.");
    const bool counts_free = report_.facts.has(Call::free_bytes) || report_.facts.has(Call::least_free_bytes);
    add(counts_free &&
            report_.tried[index_of(Rule::free_bytes)] + report_.tried[index_of(Rule::least_free_bytes)] == 0,
        "unseen-memory", "to count its free bytes truly",
        "It takes memory where the auditor cannot see how much.");
    Words stubs;
    for (const std::string &name : report_.target.adapter.stubs)
      stubs.push_back(name + (report_.stubs_called.contains(name) ? " (called)" : ""));
    add(stubs, "stubs", "to work with the real {}",
        "Each is a stub, which can cause a finding or hide one if it matters.");
    add(has_promised(SUBJECT_NEVER_MERGES), "never-merges", kMerging, "It promises never-merges.");
    add(plan_.demands.max_request != 0, "max-request",
        fmt::format("any request over {} bytes", plan_.demands.max_request), "--max-request says so.");
  }

  void of_calls() {
    Words absent;
    Words unlocked;
    Words untried;
    const Roles &roles = report_.target.roles;
    for (const CallInfo &row : kCalls) {
      const std::string role(row.role);
      const bool is_of_c =
          (row.takes(parameter::block) && row.call != Call::resize) || row.returns == Returns::block;
      if (!role.empty() && is_of_c && !report_.facts.has(report_.facts.form_of(row.call)))
        absent.push_back(role);
      if ((report_.unlocked_calls & bit_of(row.call)) != 0)
        unlocked.push_back(roles.contains(role) ? roles.at(role) : std::string(row.name));
    }
    for (const RuleInfo &row : kRules) {
      if (report_.tried[index_of(row.rule)] == 0 && !report_.breaks(row.rule)) untried.emplace_back(row.name);
    }
    add(absent, "absent-calls", "{}",
        roles.contains("malloc") ? "No function has that role; --call gives one."
                                 : "The subject has no such call.");
    add(unlocked, "unlocked-calls", "to hold its lock in {}",
        "That changed the heap without the lock that other calls take.");
    add(untried, "rules-not-tried", "the rules {}",
        "Each needs a call, a promise or a stage that this audit did not have.");
  }

  void of_run() {
    Words left_out;
    Words unfinished;
    for (const char *stage : {"directed", "models", "traces", "fuzz"}) {
      if (!plan_.wants(stage)) left_out.emplace_back(stage);
    }
    if (report_.facts.can_damage && !plan_.wants("damage")) left_out.emplace_back("damage");
    for (const StageReport &stage : report_.stages) {
      if (stage.name == "directed edges" && !stage.is_finished) unfinished.emplace_back("directed edges");
    }
    const bool has_traces = std::ranges::any_of(report_.stages, [](const StageReport &stage) {
      return stage.name.starts_with("trace ") && stage.operations != 0;
    });
    if (plan_.wants("traces") && !has_traces) unfinished.emplace_back("traces");
    add(left_out, "stages-left-out", "the stages {}",
        plan_.replays.empty() ? "--stages leaves them out." : "--replay takes their place.");
    add(unfinished, "stages-cut-short", "all of the {}",
        plan_.stop_at_first && report_.new_findings() != 0
            ? "--first ended the audit."
            : "The audit was too short, or a finding stopped them.");
    add(plan_.threads == 0 || !plan_.wants("threads"), "threads", "to be safe among threads",
        "--threads N asks it.");
    const bool has_queries = std::ranges::any_of(
        std::array{Call::query, Call::used_bytes, Call::free_bytes, Call::least_free_bytes},
        [&](Call call) { return report_.facts.has(call); });
    add(plan_.threads != 0 && has_queries, "threaded-queries", "to keep its queries safe among threads",
        "The threads call only malloc, realloc and free.");
    add(!report_.target.instrumented, "black-box", "to stay clear of what the sanitizers report",
        "It ran as a black box.");
    add(report_.lines.files.empty(), "no-lines", "which of its lines ran",
        "That needs its source, built with coverage.");
  }

  void of_findings() {
    std::set<std::string> avoided;
    for (const FindingReport &found : report_.findings) {
      if (found.is_known && !info(found.finding.rule).is(kSurvivable) &&
          found.call_class.edge_case != EdgeCase::none)
        avoided.emplace(name_of(found.call_class.edge_case));
    }
    add(Words(avoided.begin(), avoided.end()), "known-edge-cases", "random calls with the edge case {}",
        "A known finding would end each such run.");
    add(report_.capabilities.unprobed != 0, "skipped-probe",
        "to get its capacity back, in regions of some sizes", "Measuring the capacity there broke a rule.");
    add(report_.capabilities.skip_zero_probe, "skipped-probe", "realloc(p, 0)",
        "Trying what it does broke a rule.");
  }

  static constexpr std::string_view kMerging = kTraits[static_cast<std::size_t>(Trait::never_merges)].waives;

  const Report &report_;
  const Plan &plan_;
};

}  // namespace

std::vector<Excuse> excuses_of(const Report &report, const Plan &plan) { return Excuses(report, plan).all; }

}  // namespace tagheap::fuzz
