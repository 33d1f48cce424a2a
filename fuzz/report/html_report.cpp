// The report for a browser.
#include <fmt/format.h>
#include <tagheap/tagheap.h>

#include <fstream>

#include "fuzz/report/drawing.hpp"
#include "fuzz/report/report.hpp"
#include "tools/common/page.hpp"
#include "tools/common/tool.hpp"

namespace tagheap::fuzz {
namespace {

using tool::escape_markup;
using Rows = std::vector<std::vector<std::string>>;

std::string calls_html(const CallLog &log, std::size_t step) {
  constexpr std::size_t kMostShown = 6;
  std::string html;
  for (const std::string &line : ending_of(story_of(log, step), kMostShown))
    html += escape_markup(line) + ' ';
  return html;
}

std::string steps_html(const Report &report, const FindingReport &found) {
  const std::vector<Operation> &calls = found.scenario.operations;
  const CallLog &log = found.log;
  const Drawing drawing(log, found.scenario.region.length, !report.facts.own_memory);
  Frame before{0, found.scenario.region.length, {}};
  std::string items;
  for (const Frame &frame : log.frames) {
    before = frame;
    if (frame.step + 1 >= calls.size()) break;
    items += fmt::format("<li value=\"{}\"><code>{}</code>{}</li>\n", frame.step + 1,
                         calls_html(log, frame.step), drawing.of(frame));
  }
  if (!calls.empty()) {
    items +=
        fmt::format("<li value=\"{}\"><code class=\"fail\">{}</code> breaks the rule, on this heap:{}</li>\n",
                    calls.size(), calls_html(log, calls.size() - 1), drawing.of(before, log.culprit));
  }
  return fmt::format("<p>{}{}</p><ol class=\"steps\">{}</ol>",
                     report.has_region() ? "In " + described(found.scenario.region) : "On a fresh heap",
                     calls.empty() ? ", no call is needed to break it." : ":", items);
}

std::string finding_html(const Report &report, const FindingReport &found) {
  const RuleInfo &rule = info(found.finding.rule);
  std::string html = fmt::format(
      "<section><h2 class=\"fail\" id=\"{}\">{}</h2><p>{} <strong>But: {}.</strong></p>",
      found.c_file.stem().string(), rule.name, escape_markup(rule.text), escape_markup(found.finding.detail));
  if (found.is_known) html += "<p>This finding is known, and accepted.</p>";
  if (!found.place.function.empty()) html += "<p>Where: " + escape_markup(described(found.place)) + ".</p>";
  if (found.program.empty()) html += steps_html(report, found);
  if (!found.is_confirmed()) html += "<p>" + found.doubt() + "</p>";
  html += "<p>Found by: " + escape_markup(found.stage) + ". To repeat it:";
  for (const std::filesystem::path &file : {found.ops_file, found.c_file}) {
    if (!file.empty()) html += fmt::format(" <a href=\"{0}\">{0}</a>", file.filename().string());
  }
  html += "</p>";
  if (!found.output.empty())
    html +=
        "<details><summary>What it printed</summary><pre>" + escape_markup(found.output) + "</pre></details>";
  return html + "</section>\n";
}

std::string rules_html(const Report &report) {
  Rows rows;
  for (const RuleInfo &row : kRules) {
    const std::uint64_t checks = report.tried[index_of(row.rule)];
    const char *result = report.breaks(row.rule) ? "BROKEN" : checks != 0 ? "held" : "not tried";
    rows.push_back({std::string(row.name), result, tool::grouped(checks), std::string(row.text)});
  }
  return "<h2>Rules</h2>" + tool::html_table({"rule", "result", "checks", ""}, rows);
}

std::string excuses_html(const Report &report) {
  std::string items;
  for (const Excuse &excuse : report.not_asked)
    items += "<li>" + escape_markup(excuse.what + ". " + excuse.why) + "</li>";
  return items.empty() ? "" : "<h2>Not asked</h2><ul>" + items + "</ul>";
}

std::string source_html(const std::filesystem::path &file, const LineCoverage::Lines &lines) {
  std::ifstream source(file);
  std::string listing;
  unsigned number = 0;
  for (std::string line; std::getline(source, line);) {
    if (line.ends_with('\r')) line.pop_back();
    const bool is_unrun = lines.contains(++number) && !lines.at(number);
    listing += fmt::format(fmt::runtime(is_unrun ? "<mark>{:5} ! {}</mark>\n" : "{:5}   {}\n"), number,
                           escape_markup(line));
  }
  return fmt::format("<details><summary>{}: {} of {} lines ran</summary><pre>{}</pre></details>\n",
                     escape_markup(path_from_here({"", file})), LineCoverage::count_run(lines), lines.size(),
                     number == 0 ? "The file cannot be read here." : listing);
}

std::string coverage_html(const Report &report) {
  if (report.lines.files.empty()) return "";
  std::string html = "<h2>Never run</h2><p>" + report.coverage_text() +
                     ". In the source, those that never ran are marked.</p><ul>";
  for (const LineCoverage::Unreached &function : report.lines.unreached)
    html += "<li>" + escape_markup(described(function)) + "</li>";
  html += "</ul>";
  for (const auto &[file, lines] : report.lines.files) html += source_html(file, lines);
  return html;
}

std::string run_html(const Report &report) {
  Rows stages;
  for (const StageReport &stage : report.stages) {
    stages.push_back(
        {stage.name, tool::grouped(stage.operations), fmt::format("{:.1f}", stage.seconds), stage.remark});
  }
  std::string traits;
  for (const TraitInfo &trait : report.legal_differences()) traits += fmt::format("<li>{}</li>", trait.text);
  std::string remarks;
  for (const RemarkReport &remark : report.remarks)
    remarks += "<li>" + escape_markup(remark.text + " (" + described(remark.place) + ')') + "</li>";
  if (!remarks.empty())
    remarks = fmt::format("<h2>What is {}</h2><ul>{}</ul>", report.remark_heading(), remarks);
  return "<h2>Legal differences</h2><p>C lets allocators differ in some things." +
         (traits.empty() ? " None was seen.</p>" : "</p><ul>" + traits + "</ul>") + remarks +
         "<h2>The run</h2>" + tool::html_table({"stage", "operations", "seconds", ""}, stages) +
         fmt::format("<p>Seed {}. tagheap {}, built with {}.</p>", report.seed, TAGHEAP_VERSION, __VERSION__);
}

}  // namespace

std::string to_html(const Report &report) {
  const bool pass = report.findings.empty();
  std::string body = fmt::format("<h1><span class=\"{}\">{}</span> {}</h1><p>{}, {}.</p>",
                                 report.verdict() == "pass" ? "pass" : "fail", report.headline(),
                                 escape_markup(report.target.name), report.tally(), report.manner());
  for (const Accepted &gone : report.gone)
    body += "<p>No longer occurs: " + escape_markup(gone.name()) + ".</p>";
  if (report.interrupted) body += "<p class=\"fail\">The audit was interrupted, so more may be wrong.</p>";
  if (!pass) {
    body +=
        "<p>In the drawings, grey is the region, blue a live block (name: bytes), and red the block that the "
        "failing call gave. Widths are logarithmic.</p>";
  }
  for (const FindingReport &found : report.findings) body += finding_html(report, found);
  return tool::html_page(
      "Audit of " + report.target.name,
      body + excuses_html(report) + coverage_html(report) + rules_html(report) + run_html(report));
}

}  // namespace tagheap::fuzz
