// The report for a CI server: each rule is a test case, and so is each further finding under it. GitLab shows
// the text of an outcome, and not its `message`.
#include <fmt/format.h>

#include <algorithm>

#include "fuzz/report/report.hpp"
#include "tools/common/tool.hpp"
#include "tools/formats/ops_file.hpp"

namespace tagheap::fuzz {
namespace {

// The text is an operation file, as in the report's folder.
std::string failure(const FindingReport &found) {
  constexpr std::size_t kMostOutput = 16 * kKiB;  // servers refuse a large report
  const Finding &finding = found.finding;
  const std::string where = found.place.function.empty() ? "" : " (" + described(found.place) + ')';
  const std::string why = fmt::format("{}: {}{}", info(finding.rule).name, finding.detail, where);
  if (found.is_known) return "<skipped>Known, and accepted: " + tool::escape_markup(why) + "</skipped>";
  std::string xml = fmt::format(
      R"(<failure message="{}">{}</failure>)", tool::escape_markup(finding.detail),
      tool::escape_markup(found.program.empty() ? to_text(found.scenario, kOpsGrammar, why) : why));
  if (found.output.empty()) return xml;
  const std::size_t from = found.output.size() - std::min(found.output.size(), kMostOutput);
  return xml + "<system-err>" + tool::escape_markup(found.output.substr(from)) + "</system-err>";
}

}  // namespace

std::string to_junit(const Report &report) {
  const std::string subject = tool::escape_markup(report.target.name);
  std::string cases;
  unsigned count = 0;
  std::size_t skipped = report.findings.size() - report.new_findings();
  const auto add_case = [&](std::string_view name, const std::string &outcome) {
    cases += fmt::format("<testcase classname=\"{}\" name=\"{}\">{}</testcase>\n", subject,
                         tool::escape_markup(name), outcome);
    ++count;
  };
  for (const RuleInfo &row : kRules) {
    const Rule rule = row.rule;
    const bool was_tried = report.tried[index_of(rule)] != 0;
    const unsigned before = count;
    for (const FindingReport &found : report.findings) {
      if (found.finding.rule == rule) add_case(count == before ? info(rule).name : found.key, failure(found));
    }
    if (count != before) continue;
    add_case(info(rule).name, was_tried ? "" : "<skipped>This rule was not tried.</skipped>");
    skipped += was_tried ? 0U : 1U;
  }
  if (report.interrupted)
    add_case("whole-run", fmt::format("<error message=\"{0}\">{0}</error>", "The audit was interrupted."));
  return fmt::format(R"(<?xml version="1.0" encoding="UTF-8"?>
<testsuites><testsuite name="{}" tests="{}" failures="{}" errors="{:d}" skipped="{}" time="{:.3f}">
{}</testsuite></testsuites>
)",
                     subject, count, report.new_findings(), report.interrupted, skipped, report.seconds,
                     cases);
}

}  // namespace tagheap::fuzz
