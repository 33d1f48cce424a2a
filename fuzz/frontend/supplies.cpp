#include "fuzz/frontend/supplies.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace tagheap::fuzz {
namespace {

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

class Supplier {
 public:
  Supplier(const Binary &binary, const Roles &roles, const Claims &claims)
      : binary_(binary), roles_(roles), claims_(claims) {}

  Supplies supply_all(const std::set<std::string> &needed, const std::vector<Stub> &stubs) {
    if (roles_.contains("lock")) supply_lock();
    if (roles_.contains("more")) supply_more(roles_.at("more"), "SIM_BREAK | SIM_SHARED", "sim_more(bytes)");
    for (const Stub &stub : stubs) supply_stub(stub);
    supply_services(needed);
    return made_;
  }

 private:
  // A name that the program's libraries have too must be kept apart. One of C++ cannot be.
  std::string label_of(const std::string &symbol, bool keeps_name) {
    if (!keeps_name) made_.renamed.insert(symbol);
    return keeps_name ? '"' + symbol + '"' : "AUDITED(\"" + symbol + "\")";
  }

  void supply_stub(const Stub &stub) {
    if (!made_.symbols.insert(stub.symbol).second)
      throw std::runtime_error("--stub " + stub.symbol +
                               ": --call has the auditor supply that already; leave out one or the other");
    made_.uses.insert("SIM_STUBS");
    made_.code += definition_of(
        stub, made_.stubs.size(),
        label_of(stub.symbol, binary_.unprovided.contains(stub.symbol) || stub.symbol.starts_with("_Z")));
    made_.stubs.push_back(qualified_name_of(stub.symbol));
  }

  // The simulated system's headers may declare the name otherwise.
  void supply(const std::string &name, const std::string &head, const std::string &body) {
    made_.symbols.insert(name);
    const std::string own = fmt::format(fmt::runtime(head), "supplied_" + name);
    made_.code +=
        fmt::format("{0} __asm__({1});\n{0} {{ {2} }}\n", own, label_of(name, name.starts_with("_Z")), body);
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
    made_.infers_nesting =
        !is_promised && !claims_.is_strict &&
        (saves_state || name_says(lock, {"recursive", "suspendall", "entercritical", "__malloc_lock"}));
    const bool nests = is_promised || made_.infers_nesting;
    made_.uses.insert(nests ? "SIM_LOCK | SIM_NESTING_LOCK" : "SIM_LOCK");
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
    made_.uses.insert(uses);
    supply(name,
           fmt::format("void *{{}}({} bytes)", is_typed ? declared->parameters[0].type.spelling : "intptr_t"),
           fmt::format("return {}{};", is_unsigned ? "bytes > INTPTR_MAX ? sim_refuse() : " : "", call));
  }

  void supply_services(const std::set<std::string> &needed) {
    const auto wants = [&](const std::string &name) {
      return needed.contains(name) && !made_.symbols.contains(name);
    };
    for (const char *name : {"mem_sbrk", "mm_sbrk"}) {
      if (wants(name)) supply_more(name, "SIM_BREAK", "bytes < 0 ? sim_refuse() : sim_more(bytes)");
    }
    for (const Service &service : kServices) {
      for (const std::string &name : service.names) {
        if (!wants(name)) continue;
        made_.uses.insert(service.uses);
        made_.symbols.insert(name);
        made_.renamed.insert(name);
        made_.code += fmt::format(fmt::runtime(service.code), name) + '\n';
      }
    }
  }

  const Binary &binary_;
  const Roles &roles_;
  const Claims &claims_;
  Supplies made_;
};

}  // namespace

Supplies supplies_for(const Binary &binary, const Roles &roles, const Claims &claims,
                      const std::set<std::string> &needed, const std::vector<Stub> &stubs) {
  return Supplier(binary, roles, claims).supply_all(needed, stubs);
}

}  // namespace tagheap::fuzz
