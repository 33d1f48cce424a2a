#include "fuzz/frontend/adapter.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "fuzz/frontend/signature.hpp"

namespace tagheap::fuzz {
namespace {

const std::map<std::string, std::string> kPromises{
    {"never-merges", "SUBJECT_NEVER_MERGES"},       {"never-frees", "SUBJECT_NEVER_FREES"},
    {"ignores-strays", "SUBJECT_IGNORES_STRAYS"},   {"reuses-freed", "SUBJECT_REUSES_FREED"},
    {"strict-requests", "SUBJECT_STRICT_REQUESTS"}, {"nesting-lock", ""}};

// The system's functions that the simulated system stands in for. {} is the name.
struct Service {
  Words names;
  const char *uses;
  const char *code;
};
const Service kServices[] = {
    {{"sbrk", "_sbrk", "__sbrk"},
     "SIM_BREAK | SIM_ZEROES",
     "void *{}(intptr_t bytes) {{ return sim_more(bytes); }}"},
    {{"brk"},
     "SIM_BREAK | SIM_ZEROES",
     "int {}(void *end) {{ return sim_more((intptr_t)((uintptr_t)end - (uintptr_t)sim_more(0))) == (void "
     "*)-1 ? -1 : 0; }}"},
    {{"mmap"},
     "SIM_MAPPINGS",
     "void *{}(void *at, size_t size, int access, int flags, int file, long offset) {{\n"
     "  return sim_map(at, size, access, flags, file, offset);\n}}"},
    {{"munmap"}, "0", "int {}(void *at, size_t size) {{ return sim_unmap(at, size); }}"},
    {{"mremap"},
     "0",
     "void *{}(void *old, size_t had, size_t size, int flags, ...) {{ return sim_remap(old, had, size, "
     "flags); }}"},
    {{"pthread_key_create"},
     "0",
     "int {}(pthread_key_t *key, void (*end)(void *)) {{ return sim_new_key(key, end); }}"},
    {{"mem_heap_lo", "mm_heap_lo"}, "0", "void *{}(void) {{ return sim_start(); }}"},
    {{"mem_heap_hi", "mm_heap_hi"}, "0", "void *{}(void) {{ return (char *)sim_more(0) - 1; }}"},
    {{"mem_heapsize", "mm_heapsize"},
     "0",
     "size_t {}(void) {{ return (size_t)((unsigned char *)sim_more(0) - sim_start()); }}"},
    {{"mem_pagesize", "mm_pagesize"}, "0", "size_t {}(void) {{ return SIM_PAGE; }}"},
    {{"mem_memcpy", "mm_memcpy"},
     "0",
     "void *{}(void *to, const void *from, size_t size) {{ return memmove(to, from, size); }}"},
    {{"mem_memset", "mm_memset"},
     "0",
     "void *{}(void *to, int value, size_t size) {{ return memset(to, value, size); }}"},
    {{"mem_init", "mem_deinit"}, "0", "void {}(void) {{}}"},
    {{"mem_reset_brk"}, "0", "void {}(void) {{ sim_more(sim_start() - (unsigned char *)sim_more(0)); }}"}};

const Words kFamilyOfMalloc{
    "malloc",   "free",           "calloc", "realloc", "reallocarray",       "aligned_alloc",
    "memalign", "posix_memalign", "valloc", "pvalloc", "malloc_usable_size", "strdup"};

bool is_of_family(const std::string &symbol) {
  return std::find(kFamilyOfMalloc.begin(), kFamilyOfMalloc.end(), symbol) != kFamilyOfMalloc.end();
}

bool gives_memory(const std::string &symbol) {
  return (is_of_family(symbol) && symbol != "free") || symbol.starts_with("_Zn") ||
         symbol.starts_with("mmap") || symbol.ends_with("brk") || symbol == "syscall" || symbol == "shmat" ||
         symbol == "dlsym" || symbol.starts_with("__libc_");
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

class Writer {
 public:
  Writer(const Binary &binary, const Roles &roles, const Claims &claims)
      : binary_(binary), roles_(roles), claims_(claims) {}

  Adapter write(const std::set<std::string> &needed, bool zero_is_success) {
    const bool has_own_adapter = !roles_.contains("malloc");
    if (roles_.contains("lock")) supply_lock();
    if (roles_.contains("more")) supply_more(roles_.at("more"), "SIM_BREAK | SIM_SHARED", "sim_more(bytes)");
    if (!has_own_adapter) supply_services(needed);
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
        fmt::join(uses_, " | "), has_supplied_ ? "#ifndef AUDITED\n#define AUDITED(name) name\n#endif\n" : "",
        code_);
    write_names();
    return adapter_;
  }

 private:
  const Function &function_for(const std::string &role) const { return *binary_.find(roles_.at(role)); }

  void define(Call call, const std::string &body) {
    code_ += fmt::format("\n{} {{ {} }}\n", info(call).prototype(), body);
  }

  // The simulated system's headers may declare the name otherwise.
  void supply(const std::string &name, const std::string &head, const std::string &body) {
    adapter_.supplied.insert(name);
    const std::string own = fmt::format(fmt::runtime(head), "supplied_" + name);
    code_ += fmt::format("{0} __asm__(AUDITED(\"{1}\"));\n{0} {{ {2} }}\n", own, name, body);
    has_supplied_ = true;
  }

  // One whose lock gives a state, which its unlock is handed, saves and restores: that nests.
  void supply_lock() {
    const std::string &lock = roles_.at("lock");
    const std::string &unlock = roles_.at("unlock");
    const auto takes = [&](const std::string &name, bool pointer) {
      const std::vector<Parameter> *parameters =
          binary_.imports.contains(name) ? &binary_.imports.at(name).parameters : nullptr;
      return parameters != nullptr && !parameters->empty() && (*parameters)[0].type.is_pointer() == pointer;
    };
    const bool saves_state = takes(unlock, false) && !takes(lock, false) && binary_.imports.contains(lock) &&
                             binary_.imports.at(lock).result.is == Type::Is::integer;
    const bool is_promised = std::ranges::count(claims_.promises, "nesting-lock") != 0;
    adapter_.infers_nesting =
        !is_promised && !claims_.is_strict &&
        (saves_state || name_says(lock, {"recursive", "suspendall", "entercritical", "__malloc_lock"}));
    const bool nests = is_promised || adapter_.infers_nesting;
    uses_.insert(nests ? "SIM_LOCK | SIM_NESTING_LOCK" : "SIM_LOCK");
    const char *which = takes(lock, true) && takes(unlock, true) ? "which" : "NULL";
    for (const char *role : {"lock", "unlock"}) {
      const std::string &name = roles_.at(role);
      const bool says_true =
          binary_.imports.contains(name) && binary_.imports.at(name).result.is == Type::Is::boolean;
      supply(name, "long {}(void *which)",
             fmt::format("return sim_{}({}, __builtin_return_address(0)), {:d};", role, which, says_true));
    }
  }

  void supply_more(const std::string &name, const char *uses, const char *call) {
    const Function *declared = binary_.imports.contains(name) ? &binary_.imports.at(name) : nullptr;
    const bool is_typed = declared != nullptr && declared->parameters.size() == 1 &&
                          declared->parameters[0].type.is == Type::Is::integer;
    const bool is_unsigned = is_typed && !declared->parameters[0].type.is_signed;
    uses_.insert(uses);
    supply(name,
           fmt::format("void *{{}}({} bytes)", is_typed ? declared->parameters[0].type.spelling : "intptr_t"),
           fmt::format("return {}{};", is_unsigned ? "bytes > INTPTR_MAX ? sim_refuse() : " : "", call));
  }

  void supply_services(const std::set<std::string> &needed) {
    const auto wants = [&](const std::string &name) {
      return needed.contains(name) && !adapter_.supplied.contains(name);
    };
    for (const char *name : {"mem_sbrk", "mm_sbrk"}) {
      if (wants(name)) supply_more(name, "SIM_BREAK", "bytes < 0 ? sim_refuse() : sim_more(bytes)");
    }
    for (const Service &service : kServices) {
      for (const std::string &name : service.names) {
        if (!wants(name)) continue;
        uses_.insert(service.uses);
        adapter_.supplied.insert(name);
        code_ += fmt::format(fmt::runtime(service.code), name) + '\n';
      }
    }
  }

  void write_subject(bool zero_is_success) {
    code_ += '\n';
    const Words entries = entry_points(binary_, roles_);
    for (const std::string &symbol : entries) code_ += declaration_of(binary_.functions.at(symbol)) + '\n';
    const auto calls = [&](const char *name) {
      return std::count(entries.begin(), entries.end(), name) != 0;
    };
    const Start start = start_by(roles_.contains("init") ? &function_for("init") : nullptr,
                                 function_for("malloc"), zero_is_success, claims_.is_strict);
    adapter_.zeroes_handle = start.has_state && !claims_.is_strict;
    const bool starts_memlib = calls("mem_init") && roles_.at("init") != "mem_init";
    code_ += fmt::format("\n{} {{\n{}{}}}\n", info(Call::create).prototype(),
                         starts_memlib ? "  mem_init();\n" : "", start.body);
    if (calls("mem_deinit")) define(Call::destroy, "mem_deinit();");
    for (const CallInfo &row : kCalls) {
      const std::string role(row.role);
      if (row.call != Call::create && roles_.contains(role))
        code_ += fmt::format("\n{} {{\n{}}}\n", row.prototype(),
                             body_of_call(row, function_for(role), &function_for("malloc")));
    }
    if (start.takes_banks) uses_.insert("SIM_BANKS");
    adapter_.ignores_region = !start.takes_region;
    adapter_.has_unclear_result = start.has_unclear_result;

    // C says what its own malloc owes, and the malloc lab asks for 8. Any other must at least hold a pointer.
    const bool is_course = roles_.contains("init") && roles_.at("init") == "mm_init";
    const bool is_of_c = roles_.at("malloc") == "malloc" && !is_course;
    Words promises{"SUBJECT_UNDESCRIBED"};
    if (!start.takes_region) promises.emplace_back("SUBJECT_OWN_MEMORY");
    if (is_of_c) promises.emplace_back("SUBJECT_ALIGNS_BY_SIZE");
    for (const std::string &promise : claims_.promises) {
      if (!kPromises.at(promise).empty()) promises.push_back(kPromises.at(promise));
    }
    const std::string alignment = claims_.alignment != 0 ? std::to_string(claims_.alignment)
                                  : is_course            ? "8"
                                  : is_of_c              ? "sizeof(void *) == 4 ? 4 : 16"
                                                         : "sizeof(void *)";
    adapter_.infers_alignment = claims_.alignment == 0 && !is_course && !is_of_c;
    define(Call::alignment, "return " + alignment + ';');
    define(Call::promises, fmt::format("return {};", fmt::join(promises, " | ")));
  }

  // gcc renames only a function that has been declared.
  void write_names() {
    std::string renamed;
    std::string declared;
    for (const std::string &name : adapter_.supplied)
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
  bool has_supplied_ = false;
};

}  // namespace

Words promise_names() {
  Words names;
  for (const auto &[name, flag] : kPromises) names.push_back(name);
  return names;
}

Words entry_points(const Binary &binary, const Roles &roles) {
  std::set<std::string> symbols;
  for (const auto &[role, name] : roles) {
    if (call_for(role) != nullptr) symbols.insert(binary.find(name)->symbol);
  }
  // The malloc lab's driver starts the lab's own memory first.
  for (const char *name : {"mem_init", "mem_deinit"}) {
    if (symbols.contains("mm_init") && binary.functions.contains(name)) symbols.insert(name);
  }
  return {symbols.begin(), symbols.end()};
}

Adapter make_adapter(const Binary &binary, const Roles &roles, const std::set<std::string> &needed,
                     const Claims &claims, bool zero_is_success) {
  return Writer(binary, roles, claims).write(needed, zero_is_success);
}

}  // namespace tagheap::fuzz
