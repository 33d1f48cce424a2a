#include "proofs/mutate/mutants.hpp"

#include <fmt/format.h>

#include <regex>

#include "fuzz/support/tool.hpp"

namespace tagheap::proof {
namespace {

std::vector<std::string> changes_to(const std::string &code) {
  static const std::vector<std::pair<std::regex, std::string>> swaps = [] {
    std::vector<std::pair<std::regex, std::string>> all;
    for (const auto &[from, to] :
         std::initializer_list<std::pair<const char *, const char *>>{{" \\+ ", " - "},
                                                                      {" - ", " + "},
                                                                      {" \\* ", " + "},
                                                                      {" / ", " % "},
                                                                      {" % ", " / "},
                                                                      {" < ", " >= "},
                                                                      {" < ", " <= "},
                                                                      {" <= ", " < "},
                                                                      {" > ", " >= "},
                                                                      {" >= ", " > "},
                                                                      {" >= ", " == "},
                                                                      {" == ", " != "},
                                                                      {" != ", " == "},
                                                                      {" && ", " || "},
                                                                      {" \\|\\| ", " && "},
                                                                      {" & ", " | "},
                                                                      {" \\| ", " & "},
                                                                      {" \\^ ", " | "},
                                                                      {" << ", " >> "},
                                                                      {" >> ", " << "},
                                                                      {"!(?=[a-z])", ""},
                                                                      {"~", ""},
                                                                      {"\\btrue\\b", "false"},
                                                                      {"\\bfalse\\b", "true"},
                                                                      {"Field::next", "Field::previous"},
                                                                      {"Field::previous", "Field::next"}}) {
      all.emplace_back(from, to);
    }
    return all;
  }();
  static const std::regex constant(R"(\b\d+(?=U?\b))");
  static const std::regex statement(
      R"(^ +(if \(.*\) (return )?)?([a-z_.]+\(.*\)|[a-z_]+ = .*|\{.*\}|false|block);$)");

  std::vector<std::string> all;
  const auto each_match = [&](const std::regex &pattern, const auto &replacement) {
    for (std::sregex_iterator match(code.begin(), code.end(), pattern); match != std::sregex_iterator();
         ++match) {
      all.push_back(code.substr(0, static_cast<std::size_t>(match->position())) + replacement(match->str()) +
                    match->suffix().str());
    }
  };
  for (const std::pair<std::regex, std::string> &swap : swaps) {
    each_match(swap.first, [&](const std::string & /*found*/) { return swap.second; });
  }
  each_match(constant, [](const std::string &found) { return std::to_string(std::stoul(found) + 1); });
  if (std::regex_match(code, statement)) all.emplace_back(";");
  return all;
}

std::string trimmed(const std::string &text) {
  const std::size_t from = text.find_first_not_of(' ');
  return from == std::string::npos ? "" : text.substr(from, text.find_last_not_of(' ') + 1 - from);
}

}  // namespace

std::string Mutant::name() const {
  std::uint32_t hash = 2166136261U;  // FNV-1a
  for (const char letter : before + after) hash = (hash ^ static_cast<unsigned char>(letter)) * 16777619U;
  return fmt::format("{}-{:06x}", std::filesystem::path(file).stem().string(), hash >> 8);
}

std::vector<Mutant> mutants_of(const std::filesystem::path &core) {
  std::vector<Mutant> all;
  for (const std::filesystem::path &file : tool::files_in(core)) {
    const std::string source = tool::read_file(file);
    unsigned line = 0;
    for (std::size_t from = 0, to = 0; (to = source.find('\n', from)) != std::string::npos; from = to + 1) {
      ++line;
      const std::string whole = source.substr(from, to - from);
      const std::string code = whole.substr(0, whole.find("  //"));
      const std::string bare = trimmed(code);
      if (bare.starts_with("//") || bare.starts_with('#') || bare.starts_with("static_assert")) continue;
      for (const std::string &change : changes_to(code)) {
        all.push_back({file.filename(), line, bare, trimmed(change),
                       source.substr(0, from) + change + source.substr(to)});
      }
    }
  }
  return all;
}

}  // namespace tagheap::proof
