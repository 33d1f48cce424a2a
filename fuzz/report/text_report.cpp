// The report for a terminal.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include "fuzz/report/report.hpp"
#include "tools/common/tool.hpp"

namespace tagheap::fuzz {
namespace {

using tool::printable;

std::string describe(const Report &report, const FindingReport &found) {
  constexpr std::size_t kMostShown = 12;
  const std::vector<std::string> calls = story_of(found.log);
  std::string text =
      fmt::format("\nbroken rule: {}: {}\n", info(found.finding.rule).name, printable(found.finding.detail));
  text += fmt::format("  expected: {}\n", info(found.finding.rule).text);
  if (!found.place.function.empty()) text += fmt::format("  where: {}\n", printable(described(found.place)));
  if (found.program.empty()) {
    text += fmt::format("  {}{}\n",
                        report.has_region() ? "in " + described(found.scenario.region) : "on a fresh heap",
                        calls.empty() ? ", with no call" : ":");
  }
  const std::string rest = fmt::format("... {} lines ...", tool::grouped(calls.size() - kMostShown));
  for (const std::string &line : ending_of(calls, kMostShown, rest)) text += "    " + line + '\n';
  if (!found.is_confirmed()) text += "  " + found.doubt() + '\n';
  if (found.ops_file.empty()) return text + fmt::format("  reproducer: {}\n", printable(found.c_file));
  return text + fmt::format("  reproducers: {}, {}\n", printable(found.ops_file), printable(found.c_file));
}

// Those that an option would reach have a line each.
std::string coverage_of(const Report &report) {
  constexpr std::size_t kMostNamed = 40;
  if (report.lines.files.empty()) return "";
  std::string text = "  coverage: " + report.coverage_text() + '\n';
  Words others;
  for (const LineCoverage::Unreached &function : report.lines.unreached) {
    if (function.option.empty()) others.push_back(function.place.function);
    if (!function.option.empty()) text += "  never run: " + printable(described(function)) + '\n';
  }
  if (others.size() > kMostNamed) {
    others[kMostNamed - 1] = fmt::format("and {} more, in the report", others.size() - kMostNamed + 1);
    others.resize(kMostNamed);
  }
  return others.empty() ? text
                        : text + printable(fmt::format("  never run: {}", fmt::join(others, ", "))) + '\n';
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
  for (const TraitInfo &trait : report.legal_differences()) text += fmt::format("  legal: {}\n", trait.text);
  for (const Excuse &excuse : report.not_asked)
    text += printable(fmt::format("  not asked: {}. {}", excuse.what, excuse.why)) + '\n';
  for (const RemarkReport &remark : report.remarks)
    text += printable(
                fmt::format("  {}: {} ({})", report.remark_heading(), remark.text, described(remark.place))) +
            '\n';
  text += coverage_of(report);
  text += "  report: " + printable(page) + '\n';
  for (const FindingReport &found : report.findings) {
    if (found.is_known)
      text += printable(fmt::format("  known: {} ({})", found.key, described(found.place))) + '\n';
  }
  for (const Accepted &gone : report.gone)
    text += printable(fmt::format("  no longer occurs: {} ({})", gone.name(), gone.detail)) + '\n';
  for (const FindingReport &found : report.findings) text += found.is_known ? "" : describe(report, found);
  return text +
         fmt::format("{}{}: {}\n", report.new_findings() != 0 ? "\n" : "", report.headline(), report.tally());
}

}  // namespace tagheap::fuzz
