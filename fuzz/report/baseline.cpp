#include "fuzz/report/baseline.hpp"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "tools/common/input/line_reader.hpp"
#include "tools/common/json.hpp"
#include "tools/formats/ops_file.hpp"
#include "tools/formats/ops_reader.hpp"

namespace tagheap::fuzz {
namespace {

using tool::Json;

// By lines, so that it reads the same in any encoding and with any line ends.
Json parsed(const std::filesystem::path &report) {
  std::string text;
  for (LineReader in(report); in.next_line();) text.append(in.line()) += '\n';
  return Json::parse(text);
}

Accepted accepted_of(const Json &finding, const std::string &source) {
  const std::string name = finding.at("rule");
  const RuleInfo *const rule = std::ranges::find(kRules, name, &RuleInfo::name);
  if (rule == kRules.end())
    throw std::runtime_error(fmt::format("{}: there is no rule \"{}\"; upgrade tagheap", source, name));
  const EdgeCaseInfo *const edge_case =
      std::ranges::find(kEdgeCases, finding.value("oddity", ""), &EdgeCaseInfo::name);
  const Json &region = finding.at("region");
  std::string operations =
      fmt::format("tagheap-ops {}\nregion {} lead {} dirt {}\n", latest_version(kOpsGrammar),
                  region.at("length").dump(), region.at("lead").dump(), region.at("dirt").dump());
  for (const Json &call : finding.at("calls")) operations += call.get<std::string>() + '\n';
  return {
      finding.value("id", ""),
      rule->rule,
      edge_case != kEdgeCases.end() ? edge_case->edge_case : EdgeCase::none,
      finding.at("detail"),
      read_ops(Source::of_bytes(source + ", the calls of its " + name + " finding", operations), kOpsGrammar),
      !finding.at("ops_file").get<std::string>().empty()};
}

}  // namespace

std::vector<Accepted> read_accepted(const std::filesystem::path &report, const std::string &subject) try {
  const Json all = parsed(report);
  std::vector<Accepted> accepted;
  for (const Json &one : all.contains("subjects") ? all["subjects"] : Json::array({all})) {
    if (all.contains("subjects") && one.at("subject") != subject) continue;
    if (one.at("format").get<int>() != 1)
      throw std::runtime_error(report.string() + ": this report has a later format; upgrade tagheap");
    for (const Json &finding : one.at("findings")) accepted.push_back(accepted_of(finding, report));
  }
  return accepted;
} catch (const Json::exception &error) {
  const std::string_view why = error.what();
  throw std::runtime_error(fmt::format("--known {}: this is no report.json of an audit: {}", report.string(),
                                       why.substr(why.find("] ") + 2)));
}

}  // namespace tagheap::fuzz
