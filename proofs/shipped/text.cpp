// The core is written in a part of C++ that cannot ask about a type, a target or a build.
#include <fmt/format.h>

#include <regex>

#include "fuzz/support/tool.hpp"
#include "proofs/shipped/source.hpp"

namespace tagheap::proof {
namespace {

namespace fs = std::filesystem;

struct Token {
  std::string text;
  std::string place;  // file and line
};

bool matches(const std::string &text, const char *pattern) {
  static std::map<const char *, std::regex> compiled;
  return std::regex_match(text, compiled.try_emplace(pattern, pattern).first->second);
}

// Hints may depend on the build, since they are attributes and nothing else.
bool is_allowed_directive(const std::string &line, const std::string &file) {
  if (matches(line,
              R"(#pragma once|#include (<tagheap/tagheap\.h>|<std(def|int)\.h>|"alloc/core/\w+\.hpp"))"))
    return true;
  return file == "hints.hpp" &&
         matches(
             line,
             R"(#if.*|#else|#endif|#define TAGHEAP_RARELY\(condition\) __builtin_expect\(condition, false\)|)"
             R"(#define TAGHEAP_(INLINE|APART|UNCHECKED))"
             R"(( \[\[gnu::(always_inline|noinline|no_sanitize_address)\]\]| inline| static)*)");
}

const char *objection_to(const std::string &token, const std::string &next) {
  if (matches(token,
              "sizeof|alignof|alignas|decltype|typeid|noexcept|requires|concept|consteval|_[_A-Z]\\w*") ||
      (token == "if" && next == "constexpr") || (token == "<" && next == ">"))
    return "can tell the prover's words from the machine's";
  if (matches(token, R"(char|short|int|long|signed|float|double|\w+_t)") ||
      (matches(token, "\\d.*") && !matches(token, R"((\d{1,9}|0x[\dA-F]{1,8})U?)")))
    return "is of a type that the prover's words do not follow";
  if (matches(token,
              R"(static|thread_local|extern|asm|volatile|union|new|(const|reinterpret)_cast|\[|'|\\|%:)"))
    return "reaches memory or code that the prover does not see";
  return nullptr;
}

class Reader {
 public:
  void read(const fs::path &file, bool is_proved) {
    static const std::regex pattern(R"(//.*|"[^"\\]*"|\w+|[=!<>]=|%:|/\*|\S)");
    const std::string name = file.filename();
    std::istringstream lines(tool::read_file(file));
    std::vector<Token> tokens;
    unsigned number = 0;
    for (std::string line; std::getline(lines, line);) {
      const std::string place = fmt::format("{}:{}", name, ++number);
      if (line.starts_with('#') && is_allowed_directive(line, name)) continue;
      for (std::sregex_iterator token(line.begin(), line.end(), pattern); token != std::sregex_iterator();
           ++token) {
        if (!token->str().starts_with("//")) tokens.push_back({token->str(), place});
      }
    }
    for (std::size_t at = 0; at < tokens.size(); ++at) {
      const Token &token = tokens[at];
      const char *objection = objection_to(token.text, at + 1 < tokens.size() ? tokens[at + 1].text : "");
      if (is_proved && objection != nullptr) refuse(token, objection);
      if (matches(token.text, R"(#|%:|/\*|_Pragma)") || name == "hints.hpp")
        refuse(token, "could make the text depend on the build");
    }
    if (is_proved) find_overloads(tokens);
    verdict.figures["lines"] += number;
  }

  Verdict verdict;

 private:
  void refuse(const Token &token, const char *why) {
    verdict.failure += fmt::format("{}: \"{}\" {}\n", token.place, token.text, why);
  }

  // Two functions of one name, or two forms of one struct, could be chosen between by type. The few that the
  // core has differ by the kind of word that they are asked for.
  void find_overloads(const std::vector<Token> &tokens) {
    std::vector<std::string> scopes;  // "" for a namespace, a struct's name, or "{" inside code
    std::string head;                 // of the declaration so far
    for (std::size_t at = 0; at < tokens.size(); ++at) {
      const std::string &text = tokens[at].text;
      const std::string scope = scopes.empty() ? "" : scopes.back();
      if (text == "(" && scope != "{" && !matches(head, R"(.*(\(| = |static_assert).*)")) {
        const std::string name = scope + "::" + tokens[at - 1].text;
        const unsigned most = matches(name, "::offset_of|Policy::(load|store)") ? 3 : 1;
        if (++defined_[name] > most) refuse(tokens[at - 1], "is overloaded, so a type could choose its code");
      }
      if (text == "<" && matches(head, R"((.* > )? ?(struct|class) \w+ )"))
        refuse(tokens[at - 1], "is specialised");
      std::smatch type;
      static const std::regex opens_type(R"((?:[^(]* > | )(?:struct|class) (\w+) [^(]*)");
      if (text == "{" && scope != "{" && head.starts_with(" namespace ")) {
        scopes.emplace_back();
      } else if (text == "{") {
        scopes.push_back(scope != "{" && std::regex_match(head, type, opens_type) ? type.str(1) : "{");
      }
      if (text == "}" && !scopes.empty()) scopes.pop_back();
      head = matches(text, "[;{}]") ? " " : (head.empty() ? " " : head) + text + ' ';
    }
  }

  std::map<std::string, unsigned> defined_;
};

}  // namespace

Verdict core_is_one_text(const fs::path &source) {
  Reader reader;
  for (const fs::path &file : tool::files_in(source / "alloc/core"))
    reader.read(file, file.filename() != "memory.hpp");
  for (const fs::path &file : tool::files_in(source / "alloc/heap")) reader.read(file, false);
  return reader.verdict;
}

}  // namespace tagheap::proof
