// The report for a CI server: each rule is a test case. GitLab shows the text of an outcome, and not its
// `message`.
#include <fmt/format.h>

#include <algorithm>

#include "fuzz/audit/report.hpp"
#include "fuzz/support/ops_file.hpp"
#include "fuzz/support/tool.hpp"

namespace tagheap::audit {
namespace {

// The text is an operation file, as in the report's folder.
std::string failure(const FindingReport &found) {
  constexpr std::size_t kMostOutput = 16 * fuzz::kKiB;  // servers refuse a large report
  const fuzz::Finding &finding = found.finding;
  const std::string why = fmt::format("{}: {}", wording(finding.rule).name, finding.detail);
  std::string xml = fmt::format(R"(<failure message="{}">{}</failure>)", tool::escape_markup(finding.detail),
                                tool::escape_markup(to_text(found.scenario, why)));
  if (found.output.empty()) return xml;
  const std::size_t from = found.output.size() - std::min(found.output.size(), kMostOutput);
  return xml + "<system-err>" + tool::escape_markup(found.output.substr(from)) + "</system-err>";
}

}  // namespace

std::string to_junit(const Report &report) {
  const std::string subject = tool::escape_markup(report.target.name);
  std::string cases;
  unsigned skipped = 0;
  for (unsigned index = 0; index < fuzz::kRules; ++index) {
    const fuzz::Rule rule = static_cast<fuzz::Rule>(index);
    std::string outcome;
    if (const FindingReport *found = report.finding_of(rule)) {
      outcome = failure(*found);
    } else if (report.tried[index] == 0) {
      outcome = "<skipped>This rule was not tried.</skipped>";
      ++skipped;
    }
    cases += fmt::format("<testcase classname=\"{}\" name=\"{}\">{}</testcase>\n", subject,
                         wording(rule).name, outcome);
  }
  if (report.interrupted) {
    cases += fmt::format(
        "<testcase classname=\"{0}\" name=\"whole-run\"><error message=\"{1}\">{1}</error></testcase>\n",
        subject, "The audit was interrupted.");
  }
  return fmt::format(R"(<?xml version="1.0" encoding="UTF-8"?>
<testsuites><testsuite name="{}" tests="{}" failures="{}" errors="{:d}" skipped="{}" time="{:.3f}">
{}</testsuite></testsuites>
)",
                     subject, fuzz::kRules + (report.interrupted ? 1 : 0), report.findings.size(),
                     report.interrupted, skipped, report.seconds, cases);
}

}  // namespace tagheap::audit
