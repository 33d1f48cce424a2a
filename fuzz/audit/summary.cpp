// The report for a terminal.
#include <fmt/format.h>

#include "fuzz/audit/report.hpp"
#include "fuzz/support/tool.hpp"

namespace tagheap::audit {
namespace {

using tool::printable;

std::string describe(const Report &report, const FindingReport &found) {
  constexpr std::size_t kMostShown = 12;
  const std::vector<std::string> calls = found.story.calls();
  std::string text = fmt::format("\nbroken rule: {}: {}\n", wording(found.finding.rule).name,
                                 printable(found.finding.detail));
  if (!report.plain_malloc)
    text +=
        fmt::format("  in {}{}\n", described(found.scenario.region), calls.empty() ? ", with no call" : ":");
  const std::size_t first = calls.size() > kMostShown ? calls.size() - kMostShown : 0;
  if (first != 0) text += fmt::format("    ... {} lines ...\n", tool::grouped(first));
  for (std::size_t index = first; index < calls.size(); ++index) text += "    " + calls[index] + '\n';
  if (!found.confirmed)
    text += "  These calls alone did not break it again: the fault depends on earlier state.\n";
  return text + fmt::format("  reproducers: {}, {}\n", printable(found.ops_file), printable(found.c_file));
}

}  // namespace

std::string described(const fuzz::RegionSpec &region) {
  return fmt::format(
      "a region of {} bytes{}", tool::grouped(region.length),
      region.lead == 0 ? "" : fmt::format(", {} past a page boundary", tool::grouped(region.lead)));
}

std::string summary(const Report &report, const std::filesystem::path &page) {
  std::string text =
      fmt::format("{} ({}, seed {})\n", printable(report.target.name), report.manner(), report.seed);
  for (const StageReport &stage : report.stages) {
    text += fmt::format("  {:<24}{:>12} operations {:6.1f} s{}{}\n", printable(stage.name),
                        tool::grouped(stage.operations), stage.seconds, stage.remark.empty() ? "" : "  ",
                        stage.remark);
  }
  for (unsigned trait = 0; trait < fuzz::kTraits; ++trait) {
    if (report.traits[trait])
      text += fmt::format("  legal: {}\n", wording(static_cast<fuzz::Trait>(trait)).text);
  }
  if (report.edges != 0) text += "  coverage: " + report.coverage_text() + '\n';
  text += "  report: " + printable(page) + '\n';
  for (const FindingReport &found : report.findings) text += describe(report, found);
  const std::size_t count = report.findings.size();
  return text + fmt::format("{}{}: {} operations in {:.0f} s, {} finding{}{}\n", count != 0 ? "\n" : "",
                            report.headline(), tool::grouped(report.operations()), report.seconds, count,
                            count == 1 ? "" : "s",
                            report.interrupted && count != 0 ? ", before it was interrupted" : "");
}

}  // namespace tagheap::audit
