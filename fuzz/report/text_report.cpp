// The report for a terminal.
#include <fmt/format.h>

#include "fuzz/report/report.hpp"
#include "tools/common/tool.hpp"

namespace tagheap::fuzz {
namespace {

using tool::printable;

std::string describe(const Report &report, const FindingReport &found) {
  constexpr std::size_t kMostShown = 12;
  const std::vector<std::string> calls = found.log.calls();
  std::string text = fmt::format("\nbroken rule: {}: {}\n", wording(found.finding.rule).name,
                                 printable(found.finding.detail));
  text += fmt::format("  expected: {}\n", wording(found.finding.rule).text);
  if (!found.place.function.empty()) text += fmt::format("  where: {}\n", printable(described(found.place)));
  if (found.program.empty()) {
    text += fmt::format("  {}{}\n",
                        report.has_region() ? "in " + described(found.scenario.region) : "on a fresh heap",
                        calls.empty() ? ", with no call" : ":");
  }
  const std::size_t first = calls.size() > kMostShown ? calls.size() - kMostShown : 0;
  if (first != 0) text += fmt::format("    ... {} lines ...\n", tool::grouped(first));
  for (std::size_t index = first; index < calls.size(); ++index) text += "    " + calls[index] + '\n';
  if (!found.is_confirmed()) text += "  " + found.doubt() + '\n';
  if (found.ops_file.empty()) return text + fmt::format("  reproducer: {}\n", printable(found.c_file));
  return text + fmt::format("  reproducers: {}, {}\n", printable(found.ops_file), printable(found.c_file));
}

}  // namespace

std::string described(const RegionSpec &region) {
  return fmt::format(
      "a region of {} bytes{}", tool::grouped(region.length),
      region.lead == 0 ? "" : fmt::format(", {} past a page boundary", tool::grouped(region.lead)));
}

std::string path_from_here(const Place &place) { return from_here({place.file})[0]; }

std::string described(const Place &place) {
  if (place.file.empty()) return place.function.empty() ? "" : "in " + place.function;
  return fmt::format("{}:{}, in {}", path_from_here(place), place.line, place.function);
}

std::string FindingReport::doubt() const {
  if (!replays)
    return "Not confirmed: these calls alone did not break the rule again, so it depends on earlier state.";
  return failure.empty()
             ? ""
             : "Not confirmed: the auditor sees it each time, but the C reproducer " + failure + '.';
}

std::string Report::tally() const {
  const std::size_t count = new_findings();
  const std::size_t known = findings.size() - count;
  return fmt::format("{} operations in {:.0f} s, {} {}finding{}{}{}", tool::grouped(operations()), seconds,
                     count, known != 0 ? "new " : "", count == 1 ? "" : "s",
                     known != 0 ? fmt::format(" and {} known", known) : "",
                     interrupted && count != 0 ? ", before it was interrupted" : "");
}

std::vector<Wording> Report::traits() const {
  std::vector<Wording> shown;
  for (unsigned index = 0; index < kTraits; ++index) {
    if (capabilities.shows(static_cast<Trait>(index))) shown.push_back(wording(static_cast<Trait>(index)));
  }
  return shown;
}

std::string summary(const Report &report, const std::filesystem::path &page) {
  std::string text =
      fmt::format("{} ({}, seed {})\n", printable(report.target.name), report.manner(), report.seed);
  for (const StageReport &stage : report.stages) {
    text += fmt::format("  {:<24}{:>12} operations {:6.1f} s{}{}\n", printable(stage.name),
                        tool::grouped(stage.operations), stage.seconds, stage.remark.empty() ? "" : "  ",
                        stage.remark);
  }
  for (const Wording &trait : report.traits()) text += fmt::format("  legal: {}\n", trait.text);
  for (const RemarkReport &remark : report.remarks)
    text += printable(fmt::format("  undefined, but harmless here: {} ({})", remark.text,
                                  described(remark.place))) +
            '\n';
  if (report.edges != 0) text += "  coverage: " + report.coverage_text() + '\n';
  text += "  report: " + printable(page) + '\n';
  for (const FindingReport &found : report.findings) {
    if (found.is_known)
      text += printable(fmt::format("  known: {} ({})", found.key, described(found.place))) + '\n';
  }
  for (const Accepted &gone : report.gone)
    text += printable(fmt::format("  no longer occurs: {} ({})", name_of(gone), gone.detail)) + '\n';
  for (const FindingReport &found : report.findings) text += found.is_known ? "" : describe(report, found);
  return text +
         fmt::format("{}{}: {}\n", report.new_findings() != 0 ? "\n" : "", report.headline(), report.tally());
}

}  // namespace tagheap::fuzz
