#include "bench/verdict/verdict.hpp"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "tools/common/tool.hpp"

namespace tagheap::bench {

using tool::Json;

Json judge(const Evidence &evidence, const History &history) {
  constexpr double kTolerance = 1.02;
  const auto &[before, after] = evidence.sides;
  bool has_compared = false;
  Json verdict{{"base", before.commit},         {"new", after.commit},
               {"regressions", Json::array()},  {"figures", Json::array()},
               {"failures", evidence.failures}, {"unmeasured", evidence.unmeasured},
               {"notes", evidence.notes},       {"same_code", evidence.is_same_code}};
  for (const auto &[name, value] : after.figures) {
    if (!before.figures.contains(name)) continue;
    Json row{{"name", name}, {"base", before.figures.at(name)}, {"new", value}};
    if (evidence.spreads.contains(name)) row["spread"] = evidence.spreads.at(name);
    if (!name.starts_with("time/")) row["worse"] = value > before.figures.at(name) * kTolerance;
    if (row.value("worse", false)) verdict["regressions"].push_back(name);
    has_compared = has_compared || name.starts_with("instructions/");
    verdict["figures"].push_back(row);
  }
  Json &unmeasured = verdict["unmeasured"];
  const bool has_failed = !verdict["regressions"].empty() || !evidence.failures.empty();
  if (!has_failed && !has_compared && unmeasured.empty()) unmeasured.push_back("no replay could be compared");
  if (!has_failed && !unmeasured.empty()) verdict.emplace("error", unmeasured[0].get<std::string>());
  if (history.file.empty()) return verdict;
  history.record(before, after);
  verdict["chart"] = history.chart();
  return verdict;
}

int exit_code_of(const Json &verdict) {
  if (verdict.contains("error")) return tool::kCouldNotRun;
  return verdict["regressions"].empty() && verdict["failures"].empty() ? tool::kAllWell : tool::kFinding;
}

std::string verdict_text(const Json &verdict) {
  const auto words = [](const Json &text) { return tool::printable(text.get<std::string>()); };
  std::string text =
      fmt::format("{:<44} {:>9} {:>9}{:>9}\n", "", words(verdict["base"]), words(verdict["new"]), "change");
  for (const Json &row : verdict["figures"]) {
    const double before = row["base"];
    const double after = row["new"];
    const std::string remark = row.contains("spread")
                                   ? fmt::format("  spread {:.0f}%", 100 * row["spread"].get<double>())
                               : row.value("worse", false) ? "  WORSE"
                                                           : "";
    text += fmt::format("{:<44} {:>9.3f} {:>9.3f}{:>+8.1f}%{}\n", words(row["name"]), before, after,
                        100 * (after / before - 1), remark);
  }
  if (verdict.contains("chart")) text += fmt::format("history and chart: {}\n", words(verdict["chart"]));
  for (const Json &note : verdict["notes"]) text += fmt::format("note: {}\n", words(note));
  if (verdict["same_code"]) text += "note: the two builds are the same code, byte for byte\n";
  for (const Json &gap : verdict["unmeasured"]) text += fmt::format("NOT MEASURED: {}\n", words(gap));
  for (const Json &failure : verdict["failures"]) text += fmt::format("FAIL: {}\n", words(failure));
  for (const Json &name : verdict["regressions"])
    text += fmt::format("FAIL: {} is more than 2% worse\n", words(name));
  return exit_code_of(verdict) != tool::kAllWell ? text
                                                 : text + "PASS: no exact figure is more than 2% worse\n";
}

}  // namespace tagheap::bench
