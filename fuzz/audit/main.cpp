// tagheap-audit: the command line.
#include <nlohmann/json.hpp>
#include <random>

#include "fuzz/audit/audit.hpp"
#include "fuzz/tool/command_line.hpp"

namespace tagheap::audit {
namespace {

struct Options {
  std::string subject = "tagheap";
  Plan plan;
  bool json = false;
};

void declare(CLI::App &app, Options &options) {
  Plan &plan = options.plan;
  plan.seed = std::random_device()();
  app.description(
      "Audits an allocator against a reference model. Exits 0 on a pass, 1 on a finding, 2 on an error.");
  app.add_option("subject", options.subject, "A built-in subject's name (default: tagheap), or a .so");
  app.add_option("--seconds", plan.seconds, "About how long to take in all (default: 60)")
      ->check(CLI::Range(0.1, 1e7));
  app.add_option("--seed", plan.seed, "Seed of the random stages (default: a new one)")
      ->check(tool::whole_number());
  app.add_option("--out", plan.out, "Folder for reports and reproducers (default: audit-report)");
  app.add_option("--replay", plan.replays, "Run this operation file or trace in place of the search")
      ->allow_extra_args(false);
  app.add_option("--stages", plan.stages, "Run only these, separated by commas")
      ->delimiter(',')
      ->allow_extra_args(false)
      ->check(CLI::IsMember({"models", "traces", "damage", "fuzz"}));
  app.add_flag("--first", plan.stop_at_first, "Stop at the first finding");
  app.add_flag("!--no-shrink", plan.shrinks, "Save each finding's calls as they were found");
}

int work(const Options &options) {
  const Report report = audit(find_target(options.subject), options.plan);
  fmt::print("{}", options.json ? tool::json_text(to_json(report)) : summary(report));
  return report.findings.empty() ? tool::kAllWell : tool::kFinding;
}

}  // namespace
}  // namespace tagheap::audit

int main(int argc, char **argv) {
  return tagheap::tool::tool_main(argc, argv, "tagheap-audit", tagheap::audit::declare, tagheap::audit::work);
}
