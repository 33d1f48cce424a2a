#include "fuzz/frontend/adapter.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "fuzz/frontend/signature.hpp"
#include "fuzz/frontend/supplies.hpp"

namespace tagheap::fuzz {
namespace {

const std::map<std::string, std::string> kPromises{
    {"never-merges", "SUBJECT_NEVER_MERGES"},       {"never-frees", "SUBJECT_NEVER_FREES"},
    {"ignores-strays", "SUBJECT_IGNORES_STRAYS"},   {"reuses-freed", "SUBJECT_REUSES_FREED"},
    {"strict-requests", "SUBJECT_STRICT_REQUESTS"}, {"nesting-lock", ""}};

const Words kFamilyOfMalloc{
    "malloc",   "free",           "calloc", "realloc", "reallocarray",       "aligned_alloc",
    "memalign", "posix_memalign", "valloc", "pvalloc", "malloc_usable_size", "strdup"};

bool is_of_family(const std::string &symbol) {
  return std::find(kFamilyOfMalloc.begin(), kFamilyOfMalloc.end(), symbol) != kFamilyOfMalloc.end();
}

bool gives_memory(const std::string &symbol) {
  return (is_of_family(symbol) && symbol != "free") || symbol.starts_with("_Zn") ||
         symbol.starts_with("mmap") || symbol.ends_with("brk") || symbol == "syscall" || symbol == "shmat" ||
         symbol == "dlsym" ||
         (symbol.starts_with("_ZNSt3pmr") &&
          name_says(symbol, {"default_resource", "new_delete_resource"})) ||
         symbol.starts_with("__libc_");
}

// An alias names its target's symbol, which the renaming takes away. So each file gets a local one.
std::string alias_target(const Function &function) {
  Words parameters;
  Words arguments;
  for (const Parameter &each : function.parameters) {
    arguments.push_back(fmt::format("p{}", arguments.size()));
    parameters.push_back(each.type.spelling + ' ' + arguments.back());
  }
  return fmt::format(
      "{0} audited_{1}({2}) __asm__(\"audited_{1}\");\nstatic {0} aliased_{1}({2}) __asm__(\"{1}\");\n"
      "__attribute__((used)) static {0} aliased_{1}({2}) {{ {3}audited_{1}({4}); }}\n",
      function.result.spelling, function.symbol, fmt::join(parameters, ", "),
      function.result.is == Type::Is::nothing ? "" : "return ", fmt::join(arguments, ", "));
}

constexpr const char *kPointerAlignment = "sizeof(void *)";

bool is_course(const Roles &roles) { return roles.contains("init") && roles.at("init") == "mm_init"; }
bool is_of_c(const Roles &roles) { return roles.at("malloc") == "malloc" && !is_course(roles); }

class Writer {
 public:
  Writer(const Binary &binary, const Roles &roles, const Claims &claims)
      : binary_(binary), roles_(roles), claims_(claims) {}

  Adapter write(const std::set<std::string> &needed, bool zero_is_success, const std::vector<Stub> &stubs) {
    const bool has_own_adapter = !roles_.contains("malloc");
    const Supplies supplies =
        supplies_for(binary_, roles_, claims_, has_own_adapter ? std::set<std::string>{} : needed, stubs);
    code_ = supplies.code;
    uses_.insert(supplies.uses.begin(), supplies.uses.end());
    adapter_.supplied = supplies.symbols;
    adapter_.stubs = supplies.stubs;
    adapter_.infers_nesting = supplies.infers_nesting;
    const bool has_other_memory = std::any_of(needed.begin(), needed.end(), [&](const std::string &symbol) {
      return gives_memory(symbol) && !adapter_.supplied.contains(symbol);
    });
    if (has_other_memory) uses_.insert("SIM_C_LIBRARY");
    adapter_.has_globals_reset = !has_own_adapter || !has_other_memory;
    if (has_own_adapter && adapter_.supplied.empty()) return adapter_;
    if (!has_own_adapter) write_subject(zero_is_success);
    if (uses_.size() > 1) uses_.erase("0");
    adapter_.code = fmt::format(
        "/* Written by tagheap-audit, to connect the allocator to its checks. */\n"
        "#define SIM_USES ({})\n{}#include \"simulated_system.c\"\n#include <tagheap/subject.h>\n\n{}",
        fmt::join(uses_, " | "),
        supplies.code.find("AUDITED(") != std::string::npos
            ? "#ifndef AUDITED\n#define AUDITED(name) name\n#endif\n"
            : "",
        code_);
    write_names(supplies.renamed);
    return adapter_;
  }

 private:
  // Null where the role has an expression, or nothing.
  const Function *function_for(const std::string &role) const {
    return roles_.contains(role) && is_name(roles_.at(role)) ? binary_.find(roles_.at(role)) : nullptr;
  }

  const CallInfo &row_for(const std::string &role) const {
    return function_for(role) != nullptr ? call_by(role, *function_for(role))
                                         : call_by(role, roles_.at(role));
  }

  void define(Call call, const std::string &body) {
    code_ += fmt::format("\n{} {{ {} }}\n", info(call).prototype(), body);
  }

  // Without a region, an init that wants a size is given the same one each time.
  Start start_by_expression(bool zero_is_success) {
    const std::string &init = roles_.at("init");
    code_ += "void *audit_create(void *memory, size_t size, int zero_is_success);\n";
    Start start{fmt::format("  return audit_create(memory, size, {:d});\n", zero_is_success)};
    start.has_state = !claims_.handle.empty() && !init.empty();
    start.has_unclear_result = true;
    return start;
  }

  void write_create(bool zero_is_success, const Words &entries) {
    const bool has_expression = roles_.contains("init") && function_for("init") == nullptr;
    const Function *malloc = function_for("malloc");
    Start start = has_expression ? start_by_expression(zero_is_success)
                                 : start_by(function_for("init"), malloc != nullptr ? *malloc : Function{},
                                            zero_is_success, claims_.is_strict);
    if (!has_expression && !claims_.handle.empty() && (!start.has_state || start.gives_through_state))
      throw std::runtime_error("--handle: it is not plain where init takes it. Edit this:\n  " +
                               options_to_edit("init", *function_for("init")));
    adapter_.ignores_region = !takes_region(binary_, roles_);
    adapter_.ignores_size = !adapter_.ignores_region && has_expression &&
                            !mentions(roles_.at("init"), "size") && !mentions(roles_.at("init"), "count");
    adapter_.zeroes_handle = start.has_state && !claims_.is_strict;
    adapter_.has_unclear_result = start.has_unclear_result;
    if (start.takes_banks) uses_.insert("SIM_BANKS");
    std::string opening = std::ranges::count(entries, "mem_init") != 0 && roles_.at("init") != "mem_init"
                              ? "  mem_init();\n"
                              : "";
    if (std::ranges::any_of(roles_, [](const Roles::value_type &role) { return !is_name(role.second); })) {
      code_ += "void *audit_memory;\nsize_t audit_size;\n";
      opening += fmt::format("  audit_memory = memory;\n  audit_size = size{};\n",
                             adapter_.ignores_region ? " = 1 << 20" : "");
    }
    code_ += fmt::format("\n{} {{\n{}{}}}\n", info(Call::create).prototype(), opening, start.body);
    if (adapter_.ignores_size) define(Call::least_region, "return 64 * 1024;");
  }

  void write_calls() {
    std::string queries;
    for (const auto &[role, text] : roles_) {
      if (call_for(role) == nullptr || role == "init") continue;
      const CallInfo &row = row_for(role);
      const std::string head = row.call == Call::query
                                   ? replace_all(row.prototype(), row.symbol(), symbol_of_query(role))
                                   : row.prototype();
      if (function_for(role) != nullptr) {
        code_ += fmt::format(
            "\n{} {{\n{}}}\n", head,
            body_of_call(row, *function_for(role), function_for("malloc"), claims_.max_request != 0));
      } else if (row.call == Call::query) {
        code_ += head + ";\n";
      }
      if (row.call == Call::query) queries += symbol_of_query(role) + "(heap); ";
    }
    if (!queries.empty()) define(Call::query, queries);
  }

  bool realloc_keeps_alignment() const {
    const Function *function = function_for("realloc");
    if (function == nullptr) return mentions(roles_.at("realloc"), "alignment");
    return std::ranges::any_of(function->parameters,
                               [](const Parameter &each) { return name_says(each.name, {"align"}); });
  }

  void write_promises() {
    const bool is_pool = !takes_size(binary_, roles_.at("malloc"));
    Words promises{"SUBJECT_UNDESCRIBED"};
    const auto promise = [&](bool holds, const std::string &flag) {
      if (holds) promises.push_back(flag);
    };
    promise(adapter_.ignores_region, "SUBJECT_OWN_MEMORY");
    promise(is_of_c(roles_), "SUBJECT_ALIGNS_BY_SIZE");
    promise(!roles_.contains("free"), "SUBJECT_NEVER_FREES");
    promise(is_pool, "SUBJECT_ONE_SIZE");
    promise(roles_.contains("largest_request") && !is_pool, "SUBJECT_LARGEST_IS_LOWER_BOUND");
    promise(roles_.contains("realloc") && row_for("realloc").call == Call::realloc_sized &&
                !realloc_keeps_alignment(),
            "SUBJECT_REALLOC_DROPS_ALIGNMENT");
    for (const std::string &name : claims_.promises) promise(!kPromises.at(name).empty(), kPromises.at(name));
    adapter_.infers_alignment = alignment_of(roles_, claims_) == kPointerAlignment;
    define(Call::alignment, "return " + alignment_of(roles_, claims_) + ';');
    define(Call::promises, fmt::format("return {};", fmt::join(promises, " | ")));
  }

  void write_subject(bool zero_is_success) {
    code_ += '\n';
    const Words entries = entry_points(binary_, roles_);
    for (const std::string &symbol : entries) code_ += declaration_of(binary_.functions.at(symbol)) + '\n';
    write_create(zero_is_success, entries);
    if (std::ranges::count(entries, "mem_deinit") != 0 && !roles_.contains("destroy"))
      define(Call::destroy, "mem_deinit();");
    write_calls();
    write_promises();
  }

  // gcc renames only a function that has been declared.
  void write_names(const std::set<std::string> &supplied) {
    std::string renamed;
    std::string declared;
    for (const std::string &name : supplied)
      renamed += fmt::format("#pragma redefine_extname {0} audited_{0}\n", name);
    for (const auto &[symbol, function] : binary_.functions) {
      if (!is_of_family(symbol)) continue;
      renamed += fmt::format("#pragma redefine_extname {0} audited_{0}\n", symbol);
      if (symbol != "strdup") declared += declaration_of(function) + '\n';
      if (binary_.aliased.contains(symbol)) renamed += alias_target(function);
    }
    if (!declared.empty())
      renamed += "#if !defined __cplusplus && !defined __clang__\n" + declared + "#endif\n";
    adapter_.renames_main = binary_.functions.contains("main");
    if (adapter_.renames_main) renamed += "#define main audited_main\n";
    if (!renamed.empty())
      adapter_.names =
          "/* Keeps the allocator's functions apart from the program's own. */\n#define AUDITED(name) "
          "\"audited_\" name\n" +
          renamed;
  }

  const Binary &binary_;
  const Roles &roles_;
  const Claims &claims_;
  Adapter adapter_;
  std::set<std::string> uses_{"0"};

  std::string code_;
};

}  // namespace

Words promise_names() {
  Words names;
  for (const auto &[name, flag] : kPromises) names.push_back(name);
  return names;
}

// C says what its own malloc owes, and the malloc lab asks for 8. One that is told an alignment with each
// block is told what C++ would tell it. Any other must at least hold a pointer.
std::string alignment_of(const Roles &roles, const Claims &claims) {
  const auto is_told = [&](const char *role) {
    return roles.contains(role) && mentions(roles.at(role), "alignment");
  };
  if (claims.alignment != 0) return std::to_string(claims.alignment);
  if (is_course(roles)) return "8";
  if (is_of_c(roles)) return "sizeof(void *) == 4 ? 4 : 16";
  return is_told("malloc") || is_told("free") ? "2 * sizeof(void *)" : kPointerAlignment;
}

bool takes_region(const Binary &binary, const Roles &roles) {
  const std::string init = roles.contains("init") ? roles.at("init") : "";
  if (init.empty()) return is_mentioned(roles, "memory");
  return is_name(init) ? start_by(binary.find(init), Function{}, true).takes_region
                       : mentions(init, "memory");
}

std::string symbol_of_query(const std::string &role) { return "audit_" + replace_all(role, "#", "_"); }

Words entry_points(const Binary &binary, const Roles &roles) {
  std::set<std::string> symbols;
  for (const auto &[role, name] : roles) {
    if (call_for(role) != nullptr && is_name(name)) symbols.insert(binary.find(name)->symbol);
  }
  // The malloc lab's driver starts the lab's own memory first.
  for (const char *name : {"mem_init", "mem_deinit"}) {
    if (symbols.contains("mm_init") && binary.functions.contains(name)) symbols.insert(name);
  }
  return {symbols.begin(), symbols.end()};
}

Adapter make_adapter(const Binary &binary, const Roles &roles, const std::set<std::string> &needed,
                     const Claims &claims, bool zero_is_success, const std::vector<Stub> &stubs) {
  return Writer(binary, roles, claims).write(needed, zero_is_success, stubs);
}

}  // namespace tagheap::fuzz
