// The report for programs. Fields may be added; none is renamed or removed.
#include <tagheap/tagheap.h>

#include <nlohmann/json.hpp>

#include "fuzz/report/report.hpp"
#include "tools/formats/ops_file.hpp"

namespace tagheap::fuzz {

using tool::Json;

namespace {

constexpr unsigned kReportVersion = 1;

Json place_json(const Place &place) {
  if (place.function.empty()) return {};
  if (place.file.empty()) return {{"function", place.function}};
  return {{"function", place.function}, {"file", path_from_here(place)}, {"line", place.line}};
}

Json finding_json(const FindingReport &found) {
  Json calls = Json::array();
  for (const Operation &operation : found.scenario.operations)
    calls.push_back(to_text(operation, kOpsGrammar));
  const RegionSpec &region = found.scenario.region;
  return {{"rule", info(found.finding.rule).name},
          {"detail", found.finding.detail},
          {"expected", info(found.finding.rule).text},
          {"id", found.key},
          {"known", found.is_known},
          {"oddity", name_of(found.call_class.edge_case)},
          {"place", place_json(found.place)},
          {"stage", found.stage},
          {"confirmed", found.is_confirmed()},
          {"doubt", found.doubt()},
          {"story", story_of(found.log)},
          {"region", {{"length", region.length}, {"lead", region.lead}, {"dirt", region.dirt}}},
          {"calls", calls},
          {"ops_file", found.ops_file.string()},
          {"c_file", found.c_file.string()},
          {"build", found.build.empty() ? Words{} : as_one(found.build)},
          {"output", found.output}};
}

Json lines_json(const LineCoverage &coverage) {
  if (coverage.files.empty()) return {};
  Json files = Json::array();
  for (const auto &[file, lines] : coverage.files) {
    Json never_run = Json::array();
    for (const auto &[line, has_run] : lines) {
      if (!has_run) never_run.push_back(line);
    }
    files.push_back({{"file", path_from_here({"", file})},
                     {"total", lines.size()},
                     {"run", LineCoverage::count_run(lines)},
                     {"never_run", never_run}});
  }
  return {{"total", coverage.count()}, {"run", coverage.count_run()}, {"files", files}};
}

}  // namespace

Json to_json(const Report &report) {
  Json all{{"format", kReportVersion},
           {"version", TAGHEAP_VERSION},
           {"subject", report.target.name},
           {"instrumented", report.target.instrumented},
           {"bits", report.target.is_32_bit ? 32 : 8 * sizeof(void *)},
           {"calls", report.target.roles},
           {"stubs", Json::array()},
           {"verdict", report.verdict()},
           {"interrupted", report.interrupted},
           {"seed", report.seed},
           {"seconds", report.seconds},
           {"operations", report.operations()},
           {"compiler", __VERSION__},
           {"coverage",
            report.edges == 0 ? Json() : Json{{"edges", report.edges}, {"covered", report.edges_covered}}},
           {"lines", lines_json(report.lines)},
           {"never_run", Json::array()},
           {"not_asked", Json::array()},
           {"stages", Json::array()},
           {"rules", Json::object()},
           {"traits", Json::array()},
           {"no_longer_occurs", Json::array()},
           {"harmless", Json::array()},
           {"undefined", Json::array()},
           {"findings", Json::array()}};
  for (const StageReport &stage : report.stages) {
    all["stages"].push_back({{"name", stage.name},
                             {"operations", stage.operations},
                             {"scenarios", stage.scenarios},
                             {"seconds", stage.seconds},
                             {"remark", stage.remark}});
  }
  for (const std::string &name : report.target.adapter.stubs)
    all["stubs"].push_back({{"name", name}, {"called", report.stubs_called.contains(name)}});
  for (const RuleInfo &row : kRules) all["rules"][std::string(row.name)] = report.tried[index_of(row.rule)];
  for (const TraitInfo &trait : report.traits()) all["traits"].push_back(trait.name);
  for (const Accepted &gone : report.gone) all["no_longer_occurs"].push_back(gone.name());
  for (const RemarkReport &remark : report.remarks)
    all[report.findings.empty() ? "harmless" : "undefined"].push_back(
        {{"detail", remark.text}, {"place", place_json(remark.place)}});
  for (const Excuse &excuse : report.not_asked)
    all["not_asked"].push_back({{"id", excuse.id}, {"what", excuse.what}, {"why", excuse.why}});
  for (const LineCoverage::Unreached &function : report.lines.unreached) {
    all["never_run"].push_back(place_json(function.place));
    all["never_run"].back()["option"] = function.option;
  }
  for (const FindingReport &found : report.findings) all["findings"].push_back(finding_json(found));
  return all;
}

}  // namespace tagheap::fuzz
