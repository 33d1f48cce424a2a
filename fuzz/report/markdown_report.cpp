// The report for a job's page or a comment: the verdict, and each new finding's calls.
#include <fmt/format.h>

#include "fuzz/report/report.hpp"
#include "tools/common/tool.hpp"

namespace tagheap::fuzz {
namespace {

// Inside a code span, nothing is markup, a link or a mention.
std::string code_span(const std::string &words) {
  return '`' + replace_all(tool::printable(words), "`", "'") + '`';
}

}  // namespace

std::string to_markdown(const Report &report) {
  constexpr std::size_t kMostShown = 8;
  std::string text =
      fmt::format("## {}: {}\n\n{}.\n", report.headline(), code_span(report.target.name), report.tally());
  for (const FindingReport &found : report.findings) {
    if (found.is_known) continue;
    text += fmt::format("\n### New: {}\n\n{}{}\n\nExpected: {} {}\n\n", code_span(found.key),
                        code_span(found.finding.detail),
                        found.place.function.empty() ? "" : " at " + code_span(described(found.place)),
                        info(found.finding.rule).text, found.doubt());
    for (const std::string &line : ending_of(story_of(found.log), kMostShown)) text += "    " + line + '\n';
  }
  text += '\n';
  for (const FindingReport &found : report.findings) {
    if (found.is_known) text += fmt::format("- Known: {}\n", code_span(found.key));
  }
  for (const Accepted &gone : report.gone)
    text += fmt::format("- No longer occurs: {}\n", code_span(gone.name()));
  for (const Excuse &excuse : report.not_asked)
    text += fmt::format("- Not asked: {}\n", code_span(excuse.what + ". " + excuse.why));
  if (!report.lines.files.empty()) text += "- Coverage: " + report.coverage_text() + '\n';
  for (const LineCoverage::Unreached &function : report.lines.unreached) {
    if (!function.option.empty()) text += "- Never run: " + code_span(described(function)) + '\n';
  }
  return text;
}

}  // namespace tagheap::fuzz
