#include "fuzz/audit/totals.hpp"

#include <fmt/format.h>

#include "fuzz/audit/line_coverage.hpp"
#include "tools/common/tool.hpp"

namespace tagheap::fuzz {

Work work_of(Supervisors &supervisors, const Work &earlier) {
  const auto since = [&](std::uint64_t SharedState::*total, std::uint64_t before) {
    std::uint64_t all = 0;
    for (Supervisor &supervisor : supervisors) all += supervisor.shared().*total;
    return all - before;
  };
  return {since(&SharedState::operations, earlier.operations),
          since(&SharedState::scenarios, earlier.scenarios),
          since(&SharedState::regions_accepted, earlier.regions_accepted),
          since(&SharedState::ordinary_requests, earlier.ordinary_requests),
          since(&SharedState::requests_served, earlier.requests_served)};
}

void require_search(const Report &report, const Plan &plan, const Work &work, double seconds) {
  constexpr std::uint64_t kLeastOperations = 5000;
  constexpr double kLeastSeconds = 0.25;
  const Target &target = report.target;
  const auto require = [&](bool holds, const std::string &lack) {
    if (!holds) throw std::runtime_error(target.name + ": " + lack);
  };
  require(work.regions_accepted != 0 || work.scenarios == 0,
          (target.roles.contains("init") ? target.roles.at("init") : "subject_create") +
              " refused every region, so nothing was audited");
  require(plan.stages != Words{"damage"} || report.facts.can_damage,
          "the damage stage needs subject_check, subject_walk and SUBJECT_CHECK_IS_TOTAL");
  require(plan.stages != Words{"threads"} || plan.threads != 0, "the threads stage needs --threads N");
  require(work.requests_served != 0 || work.scenarios < 100,
          "malloc never gave a block, so nothing was audited. If the heap must be started first, name that "
          "function with --call init=NAME");
  const bool is_short = plan.operations == 0 && plan.seconds < kLeastSeconds;
  require(
      work.operations >= kLeastOperations && !is_short && (work.requests_served != 0 || work.scenarios == 0),
      fmt::format("too little was tried for a pass: {} operations in {:.1f} s of search. Raise {}{}",
                  tool::grouped(work.operations), seconds,
                  plan.operations != 0 ? "--operations" : "--seconds",
                  report.findings.empty() ? "" : ", or mend the known findings that end its runs"));
}

void require_replay(const std::string &file, const Work &work) {
  const char *const lack = work.regions_accepted == 0 ? "the subject refused its region"
                           : work.operations == 0     ? "the subject has none of its calls"
                           : work.ordinary_requests != 0 && work.requests_served == 0
                               ? "none of its requests was served"
                               : nullptr;
  if (lack != nullptr)
    throw std::runtime_error(fmt::format("{}: {}, so the replay shows nothing", file, lack));
}

void total_up(Supervisors &supervisors, std::uint64_t threaded_calls, Report &report) {
  Blocks blocks;
  std::uint32_t calls_with_lock = 0;
  const Coverage &first = supervisors[0].shared().coverage;
  for (Supervisor &supervisor : supervisors) {
    const SharedState &shared = supervisor.shared();
    for (std::size_t rule = 0; rule < kRules.size(); ++rule) report.tried[rule] += shared.tried[rule];
    for (std::size_t block = 0; block < first.block_count && first.block_table_at != 0; ++block)
      blocks[first.blocks[block]] |= shared.coverage.has_run[block] != 0;
    report.capabilities.traits |= shared.capabilities.traits;
    report.capabilities.unprobed |= shared.capabilities.unprobed;
    report.capabilities.is_endless |= shared.capabilities.is_endless;
    report.capabilities.skip_zero_probe |= shared.capabilities.skip_zero_probe;
    for (std::size_t stub = 0; stub < report.target.adapter.stubs.size(); ++stub) {
      if (shared.has_called_stub[stub] != 0) report.stubs_called.insert(report.target.adapter.stubs[stub]);
    }
    calls_with_lock |= shared.calls_with_lock;
    report.unlocked_calls |= shared.calls_without_lock;
  }
  if (calls_with_lock == 0) report.unlocked_calls = 0;
  for (const RuleInfo &row : kRules) {
    const bool is_watched = !row.is(kNeedsSanitizer) || report.target.instrumented;
    if (row.is(kFatal))
      report.tried[index_of(row.rule)] = !is_watched                   ? 0
                                         : row.rule != Rule::data_race ? report.operations()
                                         : report.target.is_source     ? threaded_calls
                                                                       : 0;
  }
  report.edges = blocks.size();
  report.edges_covered =
      static_cast<std::uint64_t>(std::ranges::count(blocks, true, &Blocks::value_type::second));
  report.lines = line_coverage(report.target, blocks);
}

}  // namespace tagheap::fuzz
