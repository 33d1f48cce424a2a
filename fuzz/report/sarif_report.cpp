// The report for code scanning: SARIF 2.1.0.
#include <fmt/format.h>

#include <tagheap/tagheap.h>

#include <nlohmann/json.hpp>

#include "fuzz/report/report.hpp"

namespace tagheap::fuzz {
namespace {

namespace fs = std::filesystem;
using tool::Json;

// From the top of the repository that the audit ran in, since that is what a pull request's paths start from.
std::string uri_of(const fs::path &file) {
  fs::path top = fs::current_path();
  while (!fs::exists(top / ".git") && top.has_relative_path()) top = top.parent_path();
  if (!top.has_relative_path()) top = fs::current_path();
  const fs::path whole = fs::weakly_canonical(fs::absolute(file));
  const fs::path inside = whole.lexically_relative(top);
  const bool is_inside = !inside.empty() && *inside.begin() != "..";
  std::string uri = is_inside ? "" : "file://";
  for (const char letter : (is_inside ? inside : whole).string()) {
    const unsigned char byte = static_cast<unsigned char>(letter);
    const bool is_plain =
        std::isalnum(byte) != 0 || std::string_view("/-._~").find(letter) != std::string_view::npos;
    uri += is_plain ? std::string(1, letter) : fmt::format("%{:02X}", byte);
  }
  return uri;
}

// In a message, a bracket may start a link.
std::string as_text(const std::string &words) {
  return replace_all(replace_all(replace_all(words, "\\", "\\\\"), "[", "\\["), "]", "\\]");
}

// GitHub shows no result that lacks a location, so the subject's own file stands in.
Json location_of(const Report &report, const Place &place) {
  const bool is_known = !place.file.empty();
  Json location{{"physicalLocation",
                 {{"artifactLocation", {{"uri", uri_of(is_known ? place.file : report.target.origin)}}},
                  {"region", {{"startLine", is_known ? std::max(place.line, 1U) : 1}}}}}};
  if (!place.function.empty())
    location["logicalLocations"] = Json::array({{{"name", place.function}, {"kind", "function"}}});
  return location;
}

Json result_of(const Report &report, const FindingReport &found) {
  constexpr std::size_t kMostShown = 12;
  std::string message = fmt::format("{}. Expected: {}", found.finding.detail, info(found.finding.rule).text);
  for (const std::string &line : ending_of(story_of(found.log), kMostShown)) message += '\n' + line;
  if (!found.is_confirmed()) message += '\n' + found.doubt();
  return {{"ruleId", info(found.finding.rule).name},
          {"ruleIndex", index_of(found.finding.rule)},
          {"level", "error"},
          {"message", {{"text", as_text(message)}}},
          {"locations", Json::array({location_of(report, found.place)})},
          {"partialFingerprints", {{"tagheapFinding/v1", found.key}}},
          {"baselineState", "new"},
          {"suppressions", Json::array()}};
}

}  // namespace

Json to_sarif(const Report &report) {
  Json rules = Json::array();
  for (const RuleInfo &rule : kRules) {
    const Json text{{"text", rule.text}};
    rules.push_back(
        {{"id", rule.name}, {"shortDescription", text}, {"fullDescription", text}, {"help", text}});
  }
  // GitHub opens an alert for every result, suppressed or not, so an accepted finding is none.
  Json results = Json::array();
  Json accepted = Json::array();
  for (const FindingReport &found : report.findings) {
    if (found.is_known) accepted.push_back(found.key);
    if (!found.is_known) results.push_back(result_of(report, found));
  }
  const Json run{
      {"tool", {{"driver", {{"name", "tagheap-audit"}, {"version", TAGHEAP_VERSION}, {"rules", rules}}}}},
      {"invocations", Json::array({{{"executionSuccessful", !report.interrupted}}})},
      {"results", results},
      {"properties", {{"accepted", accepted}}}};
  return {{"$schema", "https://json.schemastore.org/sarif-2.1.0.json"},
          {"version", "2.1.0"},
          {"runs", Json::array({run})}};
}

}  // namespace tagheap::fuzz
