#include "fuzz/frontend/advice.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "fuzz/frontend/signature.hpp"
#include "tools/common/tool.hpp"

namespace tagheap::fuzz {
namespace {

// By its name, where its types allow it.
std::string role_by_name(const Function &function) {
  const std::string &name = function.place.function;
  const auto count = [&](bool pointers) {
    return std::count_if(
        function.parameters.begin(), function.parameters.end(), [&](const Parameter &parameter) {
          return pointers ? parameter.type.is_pointer() : parameter.type.is == Type::Is::integer;
        });
  };
  if (function.result.is_pointer() && count(false) != 0 && !name_says(name, {"init", "create"})) {
    if (name_says(name, {"realloc"}) && count(true) != 0) return "realloc";
    if (name_says(name, {"calloc"}) && count(false) == 2) return "calloc";
    if (name_says(name, {"align"}) && name_says(name, {"alloc", "mem"}) && count(false) == 2)
      return "aligned_alloc";
    if (name_says(name, {"alloc", "get", "new", "take", "acquire"}) && count(false) == 1) return "malloc";
  }
  if (count(false) == 1 && count(true) != 0 && !function.result.is_pointer() &&
      name_says(name, {"free", "dealloc"}) && !name_says(name, {"stats", "is_"}))
    return "free";
  if (count(false) == 0 && count(true) != 0) {
    if (name_says(name, {"usable", "block_size", "get_size"}) && function.result.is == Type::Is::integer)
      return "usable_size";
    if (name_says(name, {"free", "release", "dealloc", "put", "give"}) &&
        !name_says(name, {"size", "stats", "is_"}))
      return "free";
  }
  if (count(false) == 0 && count(true) <= 1 && function.result.is == Type::Is::bytes &&
      name_says(name, {"alloc", "take", "acquire", "get"}) &&
      !name_says(name, {"init", "create", "allocator"}))
    return "pool";
  if (count(false) == 0 && count(true) <= 1 && name_says(name, {"reset", "clear"}) &&
      !name_says(name, {"stat", "peak", "min", "max", "brk"}))
    return "reset";
  const bool starts = name_says(name, {"init", "create", "setup", "define", "assign", "embed"});
  if (starts) return name_says(name, {"deinit"}) ? "" : "init";
  const bool looks = name_says(
      name, {"stat", "info", "usage", "metric", "check", "valid", "verify", "avail", "size", "count"});
  return looks && count(false) == 0 && !name_says(name, {"reset", "set_"}) ? "query" : "";
}

// Whether an adapter can be written so.
bool can_serve(const std::string &role, const Function &function, const Function *malloc) try {
  if (role == "init") start_by(&function, malloc != nullptr ? *malloc : Function{}, true);
  if (role != "init") body_of_call(call_by(role, function), function, malloc);
  return true;
} catch (const std::runtime_error & /*why not*/) {
  return false;
}

// The plainest of its kind, and an init that is given all that it needs.
bool is_likelier(const Function &one, const Function &other, const Function *malloc) {
  const auto rank = [&](const Function &function) {
    const std::string &name = function.place.function;
    const std::string &stem = malloc != nullptr ? malloc->place.function : name;
    const bool is_kin = name.substr(0, name.find('_')) == stem.substr(0, stem.find('_'));
    return std::tuple(name.starts_with("__"), !is_kin, !name_says(name, {"pool", "region", "embed"}),
                      function.parameters.size(), name.size());
  };
  return rank(one) < rank(other);
}

// Those of the undefined symbols that look like a lock, or like sbrk, where `roles` has none.
Roles likely_supplied(const std::set<std::string> &symbols, const Roles &roles) {
  Roles added;
  for (const std::string &symbol : symbols) {
    const std::string name = replace_all(replace_all(qualified_name_of(symbol), "block", ""), "clock", "");
    const std::string role =
        name_says(name, {"unlock", "unprotect", "resume", "exit", "leave", "release", "restore", "enable"})
            ? "unlock"
        : name_says(name, {"lock", "protect", "suspend", "enter", "wait", "acquire", "save", "disable"})
            ? "lock"
        : name_says(name, {"sbrk", "more"}) ? "more"
                                            : "";
    const bool is_second_best = name_says(symbol, {"critical"}) &&
                                std::any_of(symbols.begin(), symbols.end(), [](const std::string &other) {
                                  return name_says(other, {"suspend"});
                                });
    if (!role.empty() && !is_second_best && !roles.contains(role)) added.emplace(role, symbol);
  }
  if (!added.contains("lock") || !added.contains("unlock"))
    std::erase_if(added, [](const Roles::value_type &role) { return role.first != "more"; });
  return added;
}

std::string options_of(const Roles &roles) {
  std::string options;
  for (const auto &[role, name] : roles)
    options +=
        fmt::format(" --call {}={}", role, is_name(qualified_name_of(name)) ? qualified_name_of(name) : name);
  return options;
}

}  // namespace

std::string name_for(const Binary &binary, const Function &function) {
  for (const std::string &name : {function.place.function, function.qualified_name()}) {
    if (binary.find(name) == &function && name.find_first_of("<( ") == std::string::npos) return name;
  }
  return function.symbol;
}

std::string advice_on_roles(const Binary &binary, const Roles &named, const std::string &command) {
  std::map<std::string, std::vector<const Function *>> likely;
  for (const auto &[symbol, function] : binary.functions) likely[role_by_name(function)].push_back(&function);
  const bool is_pool = likely["malloc"].empty() && !likely["pool"].empty();
  if (is_pool) likely["malloc"] = likely["pool"];
  std::string listing;
  std::string options;
  std::string to_edit;
  const Function *malloc = named.contains("malloc") ? binary.find(named.at("malloc")) : nullptr;
  for (const std::string role :
       {"malloc", "free", "realloc", "calloc", "aligned_alloc", "usable_size", "reset", "init"}) {
    std::vector<const Function *> &functions = likely[role];
    if (functions.empty() || named.contains(role) || (role == "reset" && !likely["free"].empty())) continue;
    std::stable_sort(functions.begin(), functions.end(), [&](const Function *one, const Function *other) {
      return is_likelier(*one, *other, malloc);
    });
    const Function &likeliest = *functions[0];
    std::erase_if(functions, [&](const Function *function) { return !can_serve(role, *function, malloc); });
    if (functions.empty() && (role == "malloc" || role == "free" || role == "init"))
      to_edit += ' ' + options_to_edit(role, likeliest);
    if (functions.empty()) continue;
    if (malloc == nullptr) malloc = functions[0];
    listing += fmt::format("\n  {:<15}", role);
    for (const Function *function : functions) listing += ' ' + name_for(binary, *function);
    options += fmt::format(" --call {}={}", role, name_for(binary, *functions[0]));
  }
  const auto is_found = [&](const char *role) { return named.contains(role) || !likely[role].empty(); };
  options += options_of(likely_supplied(binary.unprovided, named));
  if (!to_edit.empty()) {
    return fmt::format("Some of the calls must be given as expressions. Edit this:\n  {}{}{}{}", command,
                       options, to_edit, is_pool ? " --max-request BLOCK_SIZE" : "");
  }
  if (is_found("malloc") && (is_found("free") || is_found("reset")) &&
      (is_found("init") || malloc == nullptr || !malloc->is_method()))
    return fmt::format("These functions look likely:{}\nTry:\n  {}{}", listing, command, options);
  Words all;
  for (const auto &[symbol, function] : binary.functions) all.push_back(function.place.function);
  return fmt::format(
      "The files let others call: {}. Name two with --call malloc=NAME --call free=NAME, or write an "
      "adapter: `tagheap-audit --template adapter.c` makes a start. An expression reaches static functions, "
      "macros and templates too. Edit this:\n"
      "  {} --call 'init=my_init(memory, size)' --call 'malloc=my_malloc(heap, size)' --call "
      "'free=my_free(heap, block)'",
      all.empty() ? "nothing" : fmt::to_string(fmt::join(all, ", ")), command);
}

std::string option_to_reach(const Binary &binary, const Function &function, const Roles &roles) {
  const std::string role = role_by_name(function);
  if (call_for(role) == nullptr || !roles.contains("malloc") ||
      !can_serve(role, function, binary.find(roles.at("malloc"))))
    return "";
  return fmt::format("--call {}={}", role, name_for(binary, function));
}

std::string advice_on_undefined(const std::set<std::string> &symbols, const Roles &roles,
                                const std::string &command) {
  const Roles supplied = likely_supplied(symbols, roles);
  Words shown;
  std::set<std::string> stubs;
  for (const std::string &symbol : symbols) {
    shown.push_back(demangled(symbol));
    if (std::ranges::count(supplied, symbol, &Roles::value_type::second) == 0)
      stubs.insert(qualified_name_of(symbol));
  }
  std::string options = options_of(supplied);
  for (const std::string &name : stubs) options += " --stub " + tool::shell_word(name);
  return fmt::format(
      "the subject has an undefined symbol: {}. Add the file that defines {}.{}{} Try:\n  {}{}",
      fmt::join(shown, ", "), symbols.size() == 1 ? "it" : "them",
      supplied.empty() ? "" : " The auditor can supply a lock, and memory.",
      stubs.empty()
          ? ""
          : " What the allocator does not depend on can be a stub, which does nothing and gives zero.",
      command, options);
}

}  // namespace tagheap::fuzz
