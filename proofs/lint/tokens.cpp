#include "proofs/lint/tokens.hpp"

#include <fmt/format.h>

#include <map>
#include <regex>

#include "tools/common/tool.hpp"

namespace tagheap::proof {

Tokens tokens_of(const std::filesystem::path &file) {
  // A backslash at the end of a comment would carry it over the next line, so it is a token.
  static const std::regex pattern(
      R"(/\*[^]*?\*/|//[^\n\\]*|#[^\n]*|"[^"\\\n]*"|\w+|[=!<>]=|&&|\|\||::|%:|\S)");
  const std::string text = tool::read_file(file);
  Tokens tokens;
  for (std::sregex_iterator token(text.begin(), text.end(), pattern); token != std::sregex_iterator();
       ++token) {
    if (token->str().starts_with("//") || token->str().starts_with("/*")) continue;
    const std::ptrdiff_t line = 1 + std::count(text.begin(), text.begin() + token->position(), '\n');
    tokens.push_back({token->str(), fmt::format("{}:{}", file.filename().string(), line)});
  }
  return tokens;
}

bool matches(const std::string &text, const char *pattern) {
  static std::map<const char *, std::regex> compiled;
  return std::regex_match(text, compiled.try_emplace(pattern, pattern).first->second);
}

}  // namespace tagheap::proof
