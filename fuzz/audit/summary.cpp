// The report for a terminal.
#include <fmt/format.h>

#include "fuzz/audit/report.hpp"
#include "fuzz/support/ops_file.hpp"
#include "fuzz/support/tool.hpp"

namespace tagheap::audit {
namespace {

using tool::printable;

std::string describe(const FindingReport &found) {
  constexpr std::size_t kMostShown = 12;
  const std::vector<fuzz::Operation> &calls = found.scenario.operations;
  std::string text = fmt::format("\nbroken rule: {}: {}\n    {}\n", wording(found.finding.rule).name,
                                 printable(found.finding.detail), to_text(found.scenario.region));
  const std::size_t first = calls.size() > kMostShown ? calls.size() - kMostShown : 0;
  if (first != 0) text += fmt::format("    ... {} operations ...\n", tool::grouped(first));
  for (std::size_t index = first; index < calls.size(); ++index)
    text += "    " + to_text(calls[index]) + '\n';
  if (!found.confirmed)
    text += "  These calls alone did not break it again: the fault depends on earlier state.\n";
  return text + fmt::format("  reproducers: {}, {}\n", printable(found.ops_file), printable(found.c_file));
}

}  // namespace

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
      text += fmt::format("  trait: {}\n", wording(static_cast<fuzz::Trait>(trait)).text);
  }
  if (report.edges != 0) text += "  coverage: " + report.coverage_text() + '\n';
  text += "  report: " + printable(page) + '\n';
  for (const FindingReport &found : report.findings) text += describe(found);
  const std::size_t count = report.findings.size();
  return text + fmt::format("{}{}: {} operations in {:.0f} s, {} finding{}\n", count != 0 ? "\n" : "",
                            count == 0 ? "PASS" : "FAIL", tool::grouped(report.operations()), report.seconds,
                            count, count == 1 ? "" : "s");
}

}  // namespace tagheap::audit
