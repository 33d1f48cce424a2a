// A comparison as a table, a page and a chart.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include "bench/measure/charts.hpp"
#include "bench/trace/commands.hpp"
#include "tools/common/page.hpp"
#include "tools/common/tool.hpp"

namespace tagheap::bench {
namespace {

using tool::Json;
using Row = std::vector<std::string>;

const Row &heads() {
  static const Row names{"subject", "ns a call", "ratio", "p99 ns", "p99.9 ns", "max ns", "fit", ""};
  return names;
}

constexpr const char *kKey =
    "Time is the best of the rounds, and ratio is to the first subject. Fit is the smallest region that "
    "replays the trace, over its peak live bytes.";

std::vector<Row> rows_of(const Json &results) {
  std::vector<Row> rows;
  const Json first = results[0].value("ns_per_call", Json());
  for (const Json &result : results) {
    const auto cell = [&](const char *figure, int decimals, const Json &unit = 1) -> std::string {
      const Json value = result.value(figure, Json());
      return value.is_null() || unit.is_null()
                 ? "-"
                 : fmt::format("{:.{}f}", value.get<double>() / unit.get<double>(), decimals);
    };
    rows.push_back({result["subject"], cell("ns_per_call", 1), cell("ns_per_call", 2, first),
                    cell("p99_ns", 0), cell("p999_ns", 0), cell("max_ns", 0), cell("fit", 3),
                    result.value("failure", "")});
  }
  return rows;
}

std::vector<std::pair<std::string, Json>> sections_of(const Json &result) {
  std::vector<std::pair<std::string, Json>> sections;
  for (const Json &trace : result["traces"]) {
    sections.emplace_back(fmt::format("{}: {} calls, peak {} bytes", trace["name"].get<std::string>(),
                                      tool::grouped(trace["calls"]), tool::grouped(trace["peak_live_bytes"])),
                          trace["results"]);
  }
  if (sections.size() > 1) sections.emplace_back("geometric mean", result["geometric_means"]);
  return sections;
}

Series series_of(const Json &results, const char *figure, const char *title, int decimals) {
  Series series{title, {}, decimals};
  for (const Json &result : results) {
    if (!result.value(figure, Json()).is_null())
      series.points.emplace_back(result["subject"], result[figure]);
  }
  return series;
}

std::string time_and_fit(const Json &results) {
  return bar_charts({series_of(results, "ns_per_call", "Nanoseconds a call", 1),
                     series_of(results, "fit", "Region needed / peak live bytes", 3)});
}

}  // namespace

fuzz::Words notes_on(const SubjectProcesses &subjects, const fuzz::Sources &sources) {
  fuzz::Words notes;
  for (const SubjectProcess &subject : subjects)
    notes.insert(notes.end(), subject.notes.begin(), subject.notes.end());
  if (!sources.stubs.empty())
    notes.push_back(
        fmt::format("what these stubs stand for is not measured: {}", fmt::join(sources.stubs, ", ")));
  return notes;
}

std::string notes_text(const Json &result) {
  std::string text;
  for (const std::string &note : result.value("notes", fuzz::Words()))
    text += "note: " + tool::printable(note) + '\n';
  return text;
}

std::string comparison_text(const Json &result) {
  std::string text;
  for (const auto &[title, results] : sections_of(result)) {
    std::vector<Row> rows = rows_of(results);
    rows.insert(rows.begin(), heads());
    text += tool::printable(title) + '\n';
    for (const Row &row : rows) {
      text += fmt::format("  {:<20}{:>10}{:>8}{:>9}{:>10}{:>10}{:>8}{}\n", tool::printable(row[0]), row[1],
                          row[2], row[3], row[4], row[5], row[6], row[7].empty() ? "" : "  " + row[7]);
    }
    text += '\n';
  }
  return text + kKey + '\n' + notes_text(result);
}

std::string comparison_html(const Json &result) {
  const Json &means = result["geometric_means"];
  std::string body = fmt::format("<h1>Allocators side by side</h1><p>{} Less is better throughout.</p>{}{}",
                                 kKey, time_and_fit(means),
                                 bar_charts({series_of(means, "p99_ns", "99th percentile, ns", 0),
                                             series_of(means, "p999_ns", "99.9th percentile, ns", 0)}));
  for (const Json &warning : result["warnings"])
    body += "<p class=\"fail\">" + tool::escape_markup(warning.get<std::string>()) + "</p>";
  for (const std::string &note : result.value("notes", fuzz::Words()))
    body += "<p>" + tool::escape_markup(note) + "</p>";
  for (const auto &[title, results] : sections_of(result)) {
    body += "<h2>" + tool::escape_markup(title) + "</h2>" + tool::html_table(heads(), rows_of(results));
  }
  return tool::html_page("Allocators side by side", body);
}

std::string comparison_svg(const Json &result) { return time_and_fit(result["geometric_means"]); }

}  // namespace tagheap::bench
