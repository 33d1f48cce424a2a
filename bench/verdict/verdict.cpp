#include "bench/verdict/verdict.hpp"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "tools/common/tool.hpp"

namespace tagheap::bench {

using tool::Json;

Json judge(const Entry &before, const Entry &after, const History &history, const Figures &spreads,
           const std::optional<std::vector<std::string>> &failures) {
  constexpr double kTolerance = 1.02;
  Json verdict{{"base", before.commit},
               {"new", after.commit},
               {"regressions", Json::array()},
               {"figures", Json::array()}};
  for (const auto &[name, value] : after.figures) {
    if (!before.figures.contains(name)) continue;
    Json row{{"name", name}, {"base", before.figures.at(name)}, {"new", value}};
    if (spreads.contains(name)) row["spread"] = spreads.at(name);
    if (!name.starts_with("time/")) row["worse"] = value > before.figures.at(name) * kTolerance;
    if (row.value("worse", false)) verdict["regressions"].push_back(name);
    verdict["figures"].push_back(row);
  }
  if (failures) verdict["failures"] = *failures;
  if (history.file.empty()) return verdict;
  history.record(before, after);
  verdict["chart"] = history.chart();
  return verdict;
}

bool is_worse(const Json &verdict) {
  return !verdict["regressions"].empty() || !verdict.value("failures", Json()).empty();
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
  for (const Json &failure : verdict.value("failures", Json()))
    text += fmt::format("FAIL: {}\n", words(failure));
  for (const Json &name : verdict["regressions"])
    text += fmt::format("FAIL: {} is more than 2% worse\n", words(name));
  return is_worse(verdict) ? text : text + "PASS: no exact figure is more than 2% worse\n";
}

}  // namespace tagheap::bench
