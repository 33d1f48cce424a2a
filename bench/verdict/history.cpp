// The figures of past runs, and their chart.
#include <fmt/format.h>

#include <cmath>
#include <ctime>
#include <nlohmann/json.hpp>

#include "bench/measure/charts.hpp"
#include "bench/verdict/verdict.hpp"
#include "tools/common/input/line_reader.hpp"
#include "tools/common/page.hpp"
#include "tools/common/tool.hpp"

namespace tagheap::bench {
namespace {

constexpr unsigned kHistoryVersion = 1;
constexpr const char *kChartTitle =
    "Benchmarks by commit";  // by which a chart is known, whichever release drew it

std::vector<Entry> read_history(const std::filesystem::path &file) {
  std::vector<Entry> history;
  if (!std::filesystem::exists(file)) return history;
  for (LineReader in(file); in.next();) {
    try {
      const tool::Json entry = tool::Json::parse(in.line());
      if (entry.at("format").get<unsigned>() != kHistoryVersion)
        in.fail("this entry has a later format version; use a later release");
      history.push_back({entry.at("commit"), entry.at("figures")});
    } catch (const tool::Json::exception & /*error*/) {
      in.fail("this is no entry of a benchmark history; mend or remove the line");
    }
  }
  return history;
}

// Written anew in UTF-8, however it was saved since, and in one step.
void append_history(const std::filesystem::path &file, const Entry &entry) {
  std::string text;
  if (std::filesystem::exists(file)) {
    const std::string saved = tool::read_file(file);
    LineReader in(file);
    if (in.is_plain()) text = saved + (saved.empty() || saved.back() == '\n' ? "" : "\n");
    while (!in.is_plain() && in.next()) text.append(in.line()) += '\n';
  }
  const tool::Json line{{"format", kHistoryVersion},
                        {"commit", entry.commit},
                        {"time", std::time(nullptr)},
                        {"figures", entry.figures}};
  tool::write_file(file, text + line.dump() + '\n');
}

std::string history_html(const std::vector<Entry> &history) {
  // A commit measured again keeps its place, and takes its latest figures.
  std::map<std::string, Points> charts;
  for (const Entry &entry : history) {
    std::map<std::string, std::vector<double>> groups;
    for (const auto &[name, value] : entry.figures)
      groups[name.substr(0, name.find('/', name.find('/') + 1))].push_back(value);
    for (const auto &[group, values] : groups) {
      double logs = 0;
      for (const double value : values) logs += std::log(value);
      Points &points = charts[group];
      Points::iterator point = points.begin();
      while (point != points.end() && point->first != entry.commit) ++point;
      if (point == points.end()) point = points.emplace(point, entry.commit, 0);
      point->second = std::exp(logs / static_cast<double>(values.size()));
    }
  }
  std::string body =
      "<h1>Benchmarks by commit</h1><p>Geometric means over the cases: bytes of code, fit, and instructions "
      "and nanoseconds a call. Less is better. Only the times depend on the machine's load.</p>";
  for (const auto &[group, points] : charts)
    body += line_chart({group, points, group.starts_with("fit") ? 3 : 1});
  return tool::html_page(kChartTitle, body);
}

}  // namespace

void History::check(const tool::Paths &inputs) const {
  if (file.empty()) return;
  std::filesystem::create_directories(std::filesystem::absolute(file).parent_path());
  for (const std::filesystem::path &output : {file, chart()}) tool::check_output(output, inputs);
  read_history(file);
  if (!std::filesystem::exists(chart())) return;
  const std::string page = std::filesystem::is_regular_file(chart()) ? tool::read_file(chart()) : "";
  if (page.find(fmt::format("<title>{}</title><style>", kChartTitle)) == std::string::npos) {
    throw std::runtime_error(
        fmt::format("the history's chart would replace {}, which this tool did not write; move it, or name "
                    "another history",
                    chart().string()));
  }
}

void History::record(const Entry &before, const Entry &after) const {
  if (adds == Adds::both) append_history(file, before);
  if (adds != Adds::nothing) append_history(file, after);
  tool::write_file(chart(), history_html(read_history(file)));
}

}  // namespace tagheap::bench
