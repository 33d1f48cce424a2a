// The report for a CI server: each rule is a test case.
#include <fmt/format.h>

#include "fuzz/audit/report.hpp"
#include "fuzz/harness/ops_file.hpp"
#include "fuzz/tool/tool.hpp"

namespace tagheap::audit {

std::string to_junit(const Report &report) {
  const std::string subject = tool::escape_markup(report.target.name);
  std::string cases;
  unsigned skipped = 0;
  for (unsigned index = 0; index < fuzz::kRules; ++index) {
    const fuzz::Rule rule = static_cast<fuzz::Rule>(index);
    std::string outcome;
    if (const FindingReport *found = report.finding_of(rule)) {
      outcome = fmt::format(R"(<failure message="{}">{}</failure>)",
                            tool::escape_markup(found->finding.detail), to_text(found->scenario));
    } else if (report.tried[index] == 0) {
      outcome = "<skipped/>";
      ++skipped;
    }
    cases += fmt::format("<testcase classname=\"{}\" name=\"{}\">{}</testcase>\n", subject,
                         wording(rule).name, outcome);
  }
  return fmt::format(R"(<?xml version="1.0" encoding="UTF-8"?>
<testsuites><testsuite name="{}" tests="{}" failures="{}" errors="0" skipped="{}" time="{:.3f}">
{}</testsuite></testsuites>
)",
                     subject, fuzz::kRules, report.findings.size(), skipped, report.seconds, cases);
}

}  // namespace tagheap::audit
