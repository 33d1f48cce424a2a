// The core is written in a part of C++ that cannot ask about a type, a target, a compiler or a build.
#include <fmt/format.h>

#include <algorithm>
#include <regex>

#include "fuzz/support/tool.hpp"
#include "proofs/shipped/source.hpp"
#include "proofs/shipped/tokens.hpp"

namespace tagheap::proof {
namespace {

const char *objection_to(const std::string &token, const std::string &next) {
  if (matches(token, "(#|%:).*") &&
      !matches(token, R"(#pragma once|#include (<tagheap/tagheap\.h>|"alloc/core/\w+\.hpp"))"))
    return "could make the text depend on the build";
  if (matches(token,
              R"(sizeof|alignof|alignas|decltype|typeid|noexcept|requires|concept|consteval|_[_A-Z]\w*)") ||
      (token == "if" && next == "constexpr") || (token == "<" && next == ">"))
    return "can tell the prover's words from the machine's";
  if (matches(token, R"(char|short|int|long|signed|float|double|\w+_t)") ||
      (matches(token, "\\d.*") && !matches(token, R"((\d{1,9}|0x[\dA-F]{1,8})U?)")))
    return "is of a type that the prover's words do not follow";
  if (matches(
          token,
          R"(static|thread_local|extern|asm|volatile|mutable|union|new|(const|reinterpret)_cast|\[|'|\\)") ||
      (token == "*" && matches(next, "[)>]")))
    return "reaches memory or code that the prover does not see";
  return nullptr;
}

class Reader {
 public:
  void read(const Tokens &tokens) {
    for (std::size_t at = 0; at < tokens.size(); ++at) {
      const char *objection =
          objection_to(tokens[at].text, at + 1 < tokens.size() ? tokens[at + 1].text : "");
      if (objection != nullptr) refuse(tokens[at], objection);
    }
    find_declarations(tokens);
  }

  // A compiler may evaluate operands in any order, and the prover sees only one. So a call that stores must
  // have no access beside it.
  void find_races() {
    std::set<std::string> storing{"store", "move", "zero"};
    const auto stores = [&](const Token &token) { return storing.contains(token.text); };
    for (std::size_t round = 0; round < bodies_.size(); ++round) {
      for (const auto &[name, body] : bodies_) {
        if (std::ranges::any_of(body, stores)) storing.insert(name);
      }
    }
    for (const auto &[name, body] : bodies_) {
      for (std::size_t at = 0; at < body.size(); ++at) {
        if (stores(body[at]) && (has_access_beside(body, at, -1) || has_access_beside(body, at, 1)))
          refuse(body[at], "stores beside another access, in an order that the compiler may choose");
      }
    }
  }

  Verdict verdict;

 private:
  void refuse(const Token &token, const char *why) {
    verdict.failure += fmt::format("{}: \"{}\" {}\n", token.place, token.text, why);
  }

  // Goes outward from a call, one way, through each bracket that encloses it. Every access names `m`.
  static bool has_access_beside(const Tokens &body, std::size_t call, int way) {
    int depth = 0;            // of brackets entered
    bool is_own = way > 0;    // in the call's own arguments
    bool is_ordered = false;  // past a && or the like, until the operand ends
    for (std::size_t at = call; at += static_cast<std::size_t>(way), at < body.size();) {
      const std::string &text = body[at].text;
      const bool ends_condition = way < 0 && text == ")" && matches(body[at + 1].text, R"(\w+|\{)");
      if (text == ";" || (depth == 0 && ends_condition)) break;
      if (matches(text, "[({]")) depth += way;
      if (matches(text, "[)}]")) depth -= way;
      if (depth < 0 && way > 0 && at + 1 < body.size() && matches(body[at + 1].text, R"(\w+|\{)")) break;
      if (depth < 0) depth = is_ordered = false;
      if (depth == 0 && text == ",") is_ordered = false;
      if (depth == 0 && text == ")") is_own = false;
      if (depth == 0 && matches(text, R"(&&|\|\||\?|:)")) is_ordered = true;
      const bool is_access = text == "m" && at + 2 != call && (depth > 0 || body[at + 1].text == ".");
      if (is_access && !is_own && !is_ordered) return true;
    }
    return false;
  }

  // Two functions of one name, or two forms of one template, could be chosen between by type. The few
  // overloads that the core has differ by the kind of word that they are asked for.
  void find_declarations(const Tokens &tokens) {
    static const std::regex opens_type(R"((?:[^(]* > | )(?:struct|class) (\w+) [^(]*)");
    std::vector<std::string> scopes;  // "" for a namespace, a struct's name, or "{" inside code
    std::string head = " ";           // of the declaration so far
    std::string function;
    for (std::size_t at = 0; at < tokens.size(); ++at) {
      const std::string &text = tokens[at].text;
      const std::string scope = scopes.empty() ? "" : scopes.back();
      if (scope == "{") bodies_[function].push_back(tokens[at]);
      if (text == "(" && scope != "{" && !matches(head, R"(.*(\(| = |static_assert).*)")) {
        function = tokens[at - 1].text;
        const std::string name = scope + "::" + function;
        const unsigned most = matches(name, "::offset_of|Policy::(load|store)") ? 3
                              : scope == "Policy"                               ? 0
                                                                                : 1;
        if (++defined_[name] > most) refuse(tokens[at - 1], "is overloaded, so a type could choose its code");
      }
      if (text == "<" && matches(head, R"((.* > )? ?(struct|class) \w+ )"))
        refuse(tokens[at - 1], "is specialised");
      if (matches(text, "[;={]") && matches(head, " template [^(]*") &&
          !matches(head, ".* > (using|struct|class) .*"))
        refuse(tokens[at - 1], "is a variable that depends on a type");
      std::smatch type;
      if (text == "{" && scope != "{" && head.starts_with(" namespace ")) {
        scopes.emplace_back();
      } else if (text == "{") {
        scopes.push_back(scope != "{" && std::regex_match(head, type, opens_type) ? type.str(1) : "{");
      }
      if (text == "}" && !scopes.empty()) scopes.pop_back();
      head = matches(text, "[;{}]|#.*") ? " " : head + text + ' ';
    }
  }

  std::map<std::string, unsigned> defined_;
  std::map<std::string, Tokens> bodies_;
};

}  // namespace

Verdict core_is_one_text(const std::filesystem::path &source) {
  Reader reader;
  for (const std::filesystem::path &file : tool::files_in(source / "alloc/core")) {
    if (file.filename() == "memory.hpp" || file.filename() == "hints.hpp") continue;  // they are trusted
    reader.read(tokens_of(file));
    ++reader.verdict.figures["files"];
  }
  reader.find_races();
  return reader.verdict;
}

}  // namespace tagheap::proof
