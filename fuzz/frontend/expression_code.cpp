#include "fuzz/frontend/expression_code.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

namespace tagheap::fuzz {
namespace {

std::string from_option(const std::string &option) { return fmt::format("#line 1 \"{}\"\n", option); }

// The expression ends its line, since it may end in a comment.
std::string around(const std::string &role, const std::string &before, const std::string &expression,
                   const std::string &after) {
  return fmt::format("{}  {}{}\n  {}\n", from_option("--call " + role), before, expression, after);
}

// `new T(...)` with no place of its own. Empty for any other expression.
std::string newly_made(const std::string &expression) {
  const std::size_t type = expression.find_first_not_of(' ', 3);
  const bool is_new = expression.starts_with("new ") && expression[type] != '(' && !expression.ends_with(']');
  return is_new ? expression.substr(type) : "";
}

class CodeWriter {
 public:
  CodeWriter(const std::string &role, const std::string &expression, const ExpressionSite &site)
      : key_(role),
        role_(role.substr(0, role.find('#'))),
        expression_(expression),
        site_(site),
        row_(call_by(role, expression)) {}

  std::string text() const {
    const bool is_init = row_.call == Call::create;
    return fmt::format("\n{}AUDIT_EXTERN {} {{\n{}{}}}\n{}", from_option("--call " + role_), head(),
                       variables(), is_init ? start() : call(),
                       !is_init && names_heap_by_macro() ? "#undef heap\n" : "");
  }

 private:
  bool uses(std::string_view variable) const { return mentions(expression_, variable); }
  bool has_heap() const { return site_.has_heap && row_.call != Call::create; }

  // C has no references.
  bool names_heap_by_macro() const {
    return has_heap() && !site_.is_cxx &&
           (expression_.find("&heap") != std::string::npos || expression_.find("heap.") != std::string::npos);
  }

  std::string head() const {
    if (row_.call == Call::create)
      return "void *audit_create(void *memory, audit_size_t size, int audit_zero_is_success)";
    std::string text =
        replace_all(replace_all(row_.prototype(), "size_t", "audit_size_t"), "*heap", "*audit_heap");
    if (row_.call == Call::check && !site_.takes_region) text = replace_all(text, "*memory", "*audit_unused");
    return row_.call == Call::query ? replace_all(text, row_.symbol(), symbol_of_query(key_)) : text;
  }

  std::string variables() const {
    std::string code;
    const auto declare = [&](const CallParameter &variable, const std::string &declaration) {
      if (uses(variable.name) && !row_.takes(variable)) code += "  " + declaration + ";\n";
    };
    const bool names_heap = has_heap() && uses("heap");
    if (!row_.takes(parameter::alignment) &&
        (uses("alignment") || (names_heap && mentions(site_.heap_type, "alignment"))))
      code += fmt::format("  const audit_size_t alignment = {};\n", alignment_of(site_.roles, site_.claims));
    if (names_heap) {
      code += site_.heap_type.empty() ? "  typedef void *audit_type;\n" : site_.heap_type;
      code += site_.is_cxx            ? "  auto &&heap = AUDIT_HEAP;\n"
              : names_heap_by_macro() ? "#define heap AUDIT_HEAP\n"
                                      : "  audit_type heap = AUDIT_HEAP;\n";
    }
    if (site_.takes_region) declare(parameter::memory, "void *memory = audit_memory");
    const bool has_size =
        site_.takes_region || (site_.roles.contains("init") && mentions(site_.roles.at("init"), "size"));
    if (has_size && !row_.takes(parameter::block)) declare(parameter::size, "audit_size_t size = audit_size");
    if (row_.returns == Returns::block) declare(parameter::block, "void *block = 0");
    if (row_.call == Call::create && site_.claims.max_request != 0) {
      declare(parameter::count,
              fmt::format("audit_size_t count = size / (({0}u + ({1}) - 1) / ({1}) * ({1}))",
                          site_.claims.max_request, alignment_of(site_.roles, site_.claims)));
    }
    return code;
  }

  std::string trial() const {
    return site_.is_trial
               ? fmt::format("  if (0) {{\n{}{}\n  ;}}\n", from_option("--call " + role_), expression_)
               : "";
  }

  std::string kept(const std::string &otherwise, const std::string &then) const {
    return fmt::format("  void *const audit_otherwise = {};\n{}", otherwise,
                       around(role_, "AUDIT_KEEP(", expression_, ");")) +
           then;
  }

  std::string call() const {
    switch (row_.returns) {
      case Returns::block:
        if (uses("block") && !row_.takes(parameter::block))
          return trial() + around(role_, "const int audit_otherwise = 0; AUDIT_KEEP(", expression_, ");") +
                 "  return AUDIT_POINTER(audit_result, block);\n";
        return trial() + around(role_, "void *audit_result = (", expression_, ");") +
               "  return audit_result;\n";
      case Returns::size:
        return trial() + around(role_, "audit_size_t audit_result = (", expression_, ");") +
               "  return audit_result;\n";
      case Returns::flag: return trial() + around(role_, "return (", expression_, ") ? 1 : 0;");
      // A pointer is refused, since some checkers give one for a fault, and a function's name alone is one.
      case Returns::message:
        return trial() + around(role_, "return 1 * AUDIT_VALUE(1, ", expression_,
                                ") ? 0 : \"the allocator's own check is false\";");
      default: break;
    }
    if (row_.call == Call::query) return trial() + kept("0", "  AUDIT_ESCAPE(&audit_result);\n");
    return around(role_, "", expression_, ";");
  }

  static std::string storage(const std::string &type, bool is_junk) {
    return fmt::format(
        "  static unsigned char audit_storage[sizeof({0})] __attribute__((aligned(64), "
        "aligned(__alignof__({0}))));\n"
        "  __builtin_memset(audit_storage, {1}, sizeof audit_storage);\n  AUDIT_ESCAPE(audit_storage);\n",
        type, is_junk ? "0xa5" : "0");
  }

  std::string start() const {
    if (!site_.claims.handle.empty()) {
      const bool is_given = !expression_.empty();
      const std::string code = fmt::format(
          "{}  typedef __typeof__({}\n  ) audit_handle;\n{}  audit_handle *const heap = "
          "AUDIT_CONSTRUCT(audit_handle, audit_storage, {:d});\n",
          from_option("--handle"), site_.claims.handle,
          storage("audit_handle", is_given && site_.claims.is_strict),
          uses("new") || expression_.find("construct_at") != std::string::npos);
      return is_given ? code + trial() + kept("heap", "  return AUDIT_SUCCEEDS(audit_result) ? heap : 0;\n")
                      : code + "  return heap;\n";
    }
    // Where nothing deletes the object, the auditor holds it, since each of its many heaps would leak one.
    if (const std::string made =
            site_.is_cxx && !site_.roles.contains("destroy") ? newly_made(expression_) : "";
        !made.empty()) {
      return trial() + around(role_, "AUDIT_TYPE_OF(", expression_, ");") +
             storage("std::remove_pointer_t<audit_type>", true) +
             around(role_, "return ::new (static_cast<void *>(audit_storage)) ", made, ";");
    }
    const std::string otherwise = "memory ? memory : &audit_memory";
    if (!is_mentioned(site_.roles, "heap"))
      return trial() + kept(otherwise,
                            "  return AUDIT_SUCCEEDS(audit_result) ? AUDIT_POINTER(audit_result, "
                            "audit_otherwise) : 0;\n");
    return trial() + "  void *const audit_otherwise = " + otherwise + ";\n" +
           around(role_, "return AUDIT_HEAP_FROM(", expression_, ");");
  }

  const std::string &key_;
  const std::string role_;
  const std::string &expression_;
  const ExpressionSite &site_;
  const CallInfo &row_;
};

// The handle that an init given by name fills in, or else what it gives.
std::string record_of(const Function &init) {
  const std::vector<Parameter>::const_iterator state = std::ranges::find_if(
      init.parameters, [](const Parameter &each) { return each.type.is == Type::Is::record; });
  return (state != init.parameters.end() ? state->type : init.result).declared;
}

}  // namespace

std::string heap_type_of(const Roles &roles, const Claims &claims, const Function *init) {
  const std::string record = !claims.handle.empty() ? claims.handle : init != nullptr ? record_of(*init) : "";
  if (!record.empty())
    return fmt::format("{}  typedef __typeof__({}\n  ) *audit_type;\n", from_option("--handle"), record);
  return init != nullptr || !roles.contains("init")
             ? ""
             : around("init", "AUDIT_TYPE_OF(", roles.at("init"), ");");
}

std::string code_of(const std::string &role, const std::string &expression, const ExpressionSite &site) {
  return CodeWriter(role, expression, site).text();
}

}  // namespace tagheap::fuzz
