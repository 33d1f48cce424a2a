// The report for a terminal.
#include <fmt/core.h>

#include "fuzz/audit/report.hpp"
#include "fuzz/harness/ops_file.hpp"
#include "fuzz/tool/tool.hpp"

namespace tagheap::audit {
namespace {

// A subject's own words could otherwise steer the terminal.
std::string printable(std::string text) {
  for (char &letter : text) {
    if (static_cast<unsigned char>(letter) < ' ' || letter == '\x7f') letter = ' ';
  }
  return text;
}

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
  return text + fmt::format("  reproducer: {}\n", printable(found.ops_file.string()));
}

}  // namespace

std::string summary(const Report &report) {
  std::string text = fmt::format(
      "{} ({}, seed {})\n", printable(report.target.name),
      report.target.instrumented ? "with coverage, ASan and UBSan" : "as a black box", report.seed);
  for (const StageReport &stage : report.stages) {
    text += fmt::format("  {:<24}{:>12} operations {:6.1f} s{}{}\n", printable(stage.name),
                        tool::grouped(stage.operations), stage.seconds, stage.remark.empty() ? "" : "  ",
                        stage.remark);
  }
  for (unsigned trait = 0; trait < fuzz::kTraits; ++trait) {
    if (report.traits[trait])
      text += fmt::format("  trait: {}\n", wording(static_cast<fuzz::Trait>(trait)).text);
  }
  for (const FindingReport &found : report.findings) text += describe(found);
  const std::size_t count = report.findings.size();
  return text + fmt::format("{}{}: {} operations in {:.0f} s, {} finding{}\n", count != 0 ? "\n" : "",
                            count == 0 ? "PASS" : "FAIL", tool::grouped(report.operations()), report.seconds,
                            count, count == 1 ? "" : "s");
}

}  // namespace tagheap::audit
