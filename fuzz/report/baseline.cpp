#include "fuzz/report/baseline.hpp"

#include <fmt/format.h>

#include <nlohmann/json.hpp>
#include <set>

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
  LineReader in(report);
  in.keep_case();
  while (in.next_line()) text.append(in.line()) += '\n';
  return Json::parse(text);
}

// That reader gives question marks for what is not ASCII.
std::string as_read(const std::string &name) {
  std::string plain;
  for (const char letter : name) {
    const char read = static_cast<unsigned char>(letter) > '~' ? '?' : letter;
    if (read != '?' || !plain.ends_with('?')) plain += read;
  }
  return plain;
}

// The first release inferred no design, and an audit that was interrupted may not have told it.
std::uint64_t traits_not_needed(const Json &report) {
  if (!report.contains("bits") || report.value("interrupted", false)) return 0;
  std::set<std::string> needed = report.at("traits");
  for (const Json &excuse : report.value("not_asked", Json::array()))
    needed.insert(excuse.at("id").get<std::string>());
  if (needed.contains("never-merges") || needed.contains("never-frees"))
    needed.insert({"never-merges", "keeps-some-back"});
  std::uint64_t traits = 0;
  for (const TraitInfo &row : kTraits)
    traits |= needed.contains(std::string(row.name)) ? 0 : bit_of(row.trait);
  return traits;
}

Accepted accepted_of(const Json &finding, const std::string &source, bool is_whole_function) {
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
  const std::string id = finding.value("id", "");
  return {
      id.substr(0, id.find('#')),
      rule->rule,
      edge_case != kEdgeCases.end() ? edge_case->edge_case : EdgeCase::none,
      finding.at("detail"),
      read_ops(Source::of_bytes(source + ", the calls of its " + name + " finding", operations), kOpsGrammar),
      !finding.at("ops_file").get<std::string>().empty(),
      finding.value("doubt", "").find("calls alone") == std::string::npos,
      is_whole_function};
}

}  // namespace

bool Accepted::has_key(const std::string &other) const { return as_read(key) == as_read(other); }

BaselineReport read_baseline(const std::filesystem::path &report, const std::string &subject) try {
  const Json all = parsed(report);
  BaselineReport baseline;
  for (const Json &one : all.contains("subjects") ? all["subjects"] : Json::array({all})) {
    if (all.contains("subjects") && as_read(one.at("subject")) != as_read(subject)) continue;
    if (one.at("format").get<int>() != 1)
      throw std::runtime_error(report.string() + ": this report has a later format; upgrade tagheap");
    for (const Json &finding : one.at("findings"))
      baseline.accepted.push_back(accepted_of(finding, report, !one.contains("not_asked")));
    baseline.forbidden_traits = traits_not_needed(one);
    baseline.has_served = one.value("rules", Json::object()).value("overlap", std::uint64_t{0}) != 0;
  }
  return baseline;
} catch (const Json::exception &error) {
  const std::string_view why = error.what();
  throw std::runtime_error(fmt::format("--known {}: this is no report.json of an audit: {}", report.string(),
                                       why.substr(why.find("] ") + 2)));
}

}  // namespace tagheap::fuzz
