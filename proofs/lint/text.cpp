// The core is written in a small part of C++, which means the same on the prover's words as on a machine's,
// under every compiler and in every build. What is not listed here is refused.
#include <fmt/format.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "proofs/lint/clang.hpp"
#include "proofs/lint/lint.hpp"
#include "proofs/lint/tokens.hpp"

namespace tagheap::proof {
namespace {

using Node = nlohmann::json;  // of clang's syntax tree

const char *objection_to(const std::string &token, const std::string &next) {
  if (matches(token,
              R"(#pragma once|#include (<tagheap/tagheap\.h>|"alloc/(core|guarded)/\w+\.hpp")|TAGHEAP_\w+)"))
    return nullptr;
  if (matches(token, R"((#|%:).*|_[_A-Z]\w*|[A-Z][A-Z\d_]+\w*|\\|'|\[)"))
    return "could make the text depend on the build";
  if (matches(token, "sizeof|decltype|noexcept|requires") || (token == "if" && next == "constexpr"))
    return "can tell the prover's words from the machine's";
  if (matches(
          token,
          R"(char|short|int|long|signed|float|double|\w+_t|thread_local|extern|volatile|mutable|union)") ||
      (matches(token, "\\d.*") && !matches(token, R"((\d{1,9}|0x[\dA-F]{1,8})U?)")) ||
      (matches(token, R"(&|&&|\*|and|bitand)") && matches(next, R"([>,)=;])")))
    return "is of a type that the prover's words do not follow";
  return nullptr;
}

std::string text(const Node &node, const char *field) { return node.value(field, ""); }
std::string type_of(const Node &node) { return node.contains("type") ? text(node["type"], "qualType") : ""; }

std::vector<const Node *> children(const Node &node) {
  std::vector<const Node *> all;
  if (!node.contains("inner")) return all;
  for (const Node &child : node["inner"]) {
    if (!child.value("isImplicit", false) &&
        !matches(text(child, "kind"), R"(\w+Type|TemplateArgument|FullComment|StaticAssertDecl)"))
      all.push_back(&child);
  }
  return all;
}

bool is_allowed(const Node &node) {
  const std::string kind = text(node, "kind");
  if (kind == "UnaryOperator")
    return matches(text(node, "opcode"), "[!~]") || text(*children(node).front(), "kind") == "CXXThisExpr";
  if (kind == "BinaryOperator")
    return matches(text(node, "opcode"), R"([-+*/%&|^<>=]|[=!<>]=|<<|>>|&&|\|\|)");
  if (matches(kind, "(Field|ParmVar)Decl")) return children(node).empty();  // no default value
  return matches(
      kind,
      "(Namespace|TypeAlias|TypeAliasTemplate|TemplateTypeParm|Enum|EnumConstant|ClassTemplate|CXXRecord|"
      "AccessSpec|Friend|UnresolvedUsingValue|FunctionTemplate|Function|CXXMethod|Var)Decl|"
      "(Compound|Decl|If|Return|Null)Stmt|IntegerLiteral|ConditionalOperator|"
      "(Call|CXXOperatorCall|DeclRef|DependentScopeDeclRef|UnresolvedLookup|Member|CXXDependentScopeMember|"
      "CXXThis|InitList|CXXUnresolvedConstruct|ImplicitCast|CXXStaticCast|CXXFunctionalCast|Paren|"
      "CXXBoolLiteral|Constant)Expr");
}

// Whether the code names one of these functions.
bool names(const Node &node, const std::set<std::string> &functions) {
  const Node &named = node.contains("referencedDecl") ? node["referencedDecl"] : node;
  if (!matches(text(named, "kind"), "(Parm)?VarDecl") &&
      functions.contains(text(named, "name") + text(named, "member")))
    return true;
  return std::ranges::any_of(children(node), [&](const Node *child) { return names(*child, functions); });
}

std::vector<std::filesystem::path> core_files(const std::filesystem::path &source) {
  std::vector<std::filesystem::path> files = tool::files_in(source / "alloc/core");
  std::ranges::copy(tool::files_in(source / "alloc/guarded"), std::back_inserter(files));
  return files;
}

class Reader {
 public:
  void read(const Node &node, std::string scope, std::string function) {
    const std::string kind = text(node, "kind");
    const std::string name = text(node, "name");
    if (name == "repeat" && kind == "FunctionTemplateDecl" && ++defined_[name] == 1) return;  // it is trusted
    if (matches(kind, "(Function|CXXMethod)Decl")) define(node, scope, function = name);
    if (kind == "CXXRecordDecl") scope = name;
    const std::string &place = function.empty() ? name : function;
    if (!is_allowed(node)) refuse(place, "has a " + kind + " that the prover does not follow");
    if (kind == "VarDecl" && (function.empty() || node.contains("storageClass")) &&
        !node.value("constexpr", false))
      refuse(place, "is data outside the region");
    if (kind.ends_with("Decl") && !matches(type_of(node), R"(([^&*]|Fault<M> &)*)"))
      refuse(place, "has a reference or a pointer, through which a word could change unseen");
    for (const Node *child : children(node)) read(*child, scope, function);
  }

  // A compiler may evaluate operands in any order, and the prover sees only one. So a call that stores has no
  // access beside it, and nothing else that makes a change is an operand at all.
  void find_races() {
    storing_ = reaching({"store", "write", "write_bytes", "move", "zero", "fill", "open", "keep", "set_laps",
                         "set_preface", "note", "call_handler"});
    accessing_ = reaching({"load", "read", "read_bytes", "kept", "laps", "preface", "handler"});
    accessing_.insert(storing_.begin(), storing_.end());
    for (const auto &[name, function] : functions_) {
      if (name.starts_with("operator") && (accessing_.contains(name) || changing_.contains(name)))
        refuse(name, "is an operator that does more than compute");
      find_races(*function, name);
    }
  }

  Verdict verdict;

 private:
  void refuse(const std::string &place, const std::string &why) {
    verdict.failure += place + ' ' + why + '\n';
  }

  // Two functions of one name could be chosen between by type. The few that the core has differ by the kind
  // of word that they are asked for. A function of the policy could also hide one of the machine.
  void define(const Node &function, const std::string &scope, const std::string &name) {
    const std::string whole = scope + "::" + name;
    const bool is_policy = matches(scope, "Policy|Guarded");
    const bool is_listed = matches(
        whole,
        R"(\w+::(may_read|may_take|give_back)|Guarded::(trailing_zeros|stored|peek|poke|place_of|place_before|coded))");
    const unsigned most = matches(whole, "::offset_of|(Policy|Guarded)::(load|store)") ? 3
                          : (is_policy && !is_listed) || name == "repeat"              ? 0
                                                                                       : 1;
    if (++defined_[whole] > most) refuse(name, "is overloaded, so a type could choose its code");
    const std::string type = type_of(function);
    if (type.find('&') != std::string::npos ||
        (text(function, "kind") == "CXXMethodDecl" && !type.ends_with("const")))
      changing_.insert(name);
    functions_.emplace(name, &function);
  }

  std::set<std::string> reaching(std::set<std::string> called) const {
    for (std::size_t known = 0; known != called.size();) {
      known = called.size();
      for (const auto &[name, function] : functions_) {
        if (!called.contains(name) && names(*function, called)) called.insert(name);
      }
    }
    return called;
  }

  // Gives whether the code changes a variable.
  bool find_races(const Node &node, const std::string &function) {
    const std::string kind = text(node, "kind");
    const std::vector<const Node *> parts = children(node);
    const bool is_ordered = matches(kind, R"(\w+(Decl|Stmt)|ConditionalOperator|(Paren|ImplicitCast)Expr)") ||
                            matches(text(node, "opcode"), R"(!|&&|\|\|)");
    bool changes = false;
    for (const Node *part : parts) {
      changes = find_races(*part, function) || changes;
      const auto races = [&](const Node *other) { return other != part && names(*other, accessing_); };
      const bool is_callee = kind == "CallExpr" && part == parts.front() && is_name(*part);
      if (!is_ordered && !is_callee && names(*part, storing_) &&
          std::any_of(parts.begin() + (kind == "CallExpr" && is_name(*parts.front())), parts.end(), races))
        refuse(function, "stores beside another access, in an order that the compiler may choose");
    }
    if (changes && !is_ordered) refuse(function, "changes a variable inside an operand");
    return changes || text(node, "opcode") == "=" || (kind == "CallExpr" && names(*parts.front(), changing_));
  }

  // `f` or `m.f`, which is not run until its arguments have been.
  static bool is_name(const Node &callee) {
    return !text(callee, "kind").ends_with("CallExpr") &&
           std::ranges::all_of(children(callee), [](const Node *part) { return is_name(*part); });
  }

  std::map<std::string, unsigned> defined_;
  std::multimap<std::string, const Node *> functions_;
  std::set<std::string> storing_;
  std::set<std::string> accessing_;
  std::set<std::string> changing_;  // an object or an argument
};

}  // namespace

Verdict core_is_one_text(const std::filesystem::path &source) {
  Reader reader;
  std::string unit = "#include <tagheap/tagheap.h>\nnamespace core_begins {}\n";
  for (const std::filesystem::path &file : core_files(source)) {
    if (!is_proved(file) || file.filename() == "hints.hpp") continue;  // they are trusted
    const Tokens tokens = tokens_of(file);
    for (std::size_t at = 0; at < tokens.size(); ++at) {
      const char *objection =
          objection_to(tokens[at].text, at + 1 < tokens.size() ? tokens[at + 1].text : "");
      if (objection != nullptr)
        reader.verdict.failure +=
            fmt::format("{}: \"{}\" {}\n", tokens[at].place, tokens[at].text, objection);
    }
    unit += fmt::format("#include \"alloc/{}/{}\"\n", file.parent_path().filename().string(),
                        file.filename().string());
    ++reader.verdict.figures["files"];
  }
  if (!reader.verdict.failure.empty()) return reader.verdict;

  const Node tree = Node::parse(clang_makes(source, unit, {"-fsyntax-only", "-Xclang", "-ast-dump=json"}));
  bool has_begun = false;
  for (const Node *declaration : children(tree)) {
    if (has_begun && text(*declaration, "kind") != "LinkageSpecDecl") reader.read(*declaration, "", "");
    has_begun = has_begun || text(*declaration, "name") == "core_begins";
  }
  reader.find_races();
  return reader.verdict;
}

}  // namespace tagheap::proof
