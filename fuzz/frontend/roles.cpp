#include "fuzz/frontend/roles.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <stdexcept>

#include "fuzz/frontend/signature.hpp"

namespace tagheap::fuzz {
namespace {

bool is_among(const Words &words, const std::string &word) {
  return std::find(words.begin(), words.end(), word) != words.end();
}

Words own_roles() {
  Words roles;
  for (const CallInfo &row : kCalls) {
    if (!row.role.empty()) roles.emplace_back(row.role);
  }
  return roles;
}

void adopt(const Binary &binary, Roles &roles, const std::string &role, const Words &names) {
  for (const std::string &name : names) {
    if (binary.functions.contains(name)) roles.emplace(role, name);
  }
}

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
  if (count(false) == 0 && count(true) != 0) {
    if (name_says(name, {"usable", "block_size", "get_size"}) && function.result.is == Type::Is::integer)
      return "usable_size";
    if (name_says(name, {"free", "release", "dealloc", "put", "give"}) &&
        !name_says(name, {"size", "stats", "is_"}))
      return "free";
  }
  const bool starts = name_says(name, {"init", "create", "setup", "define", "assign", "embed"});
  return starts && !name_says(name, {"deinit"}) ? "init" : "";
}

// The shortest name that means only that function.
std::string name_for(const Binary &binary, const Function &function) {
  for (const std::string &name : {function.place.function, function.qualified_name()}) {
    if (binary.find(name) == &function && name.find_first_of("<( ") == std::string::npos) return name;
  }
  return function.symbol;
}

// Whether an adapter can be written so.
bool can_serve(const std::string &role, const Function &function, const Function *malloc) try {
  if (role == "init") start_by(&function, malloc != nullptr ? *malloc : Function{}, true);
  if (role != "init") body_of_call(*call_for(role), function, malloc);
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

std::string supplied_calls(const std::set<std::string> &symbols, const Roles &roles) {
  Roles added;
  for (const std::string &symbol : symbols) {
    const std::string role =
        name_says(symbol, {"unlock", "unprotect", "resume", "exit", "leave", "release", "restore", "enable"})
            ? "unlock"
        : name_says(symbol, {"lock", "protect", "suspend", "enter", "wait", "acquire", "save", "disable"})
            ? "lock"
        : name_says(symbol, {"sbrk", "more"}) ? "more"
                                              : "";
    const bool is_second_best = name_says(symbol, {"critical"}) &&
                                std::any_of(symbols.begin(), symbols.end(), [](const std::string &other) {
                                  return name_says(other, {"suspend"});
                                });
    if (!role.empty() && !is_second_best && !roles.contains(role)) added.emplace(role, symbol);
  }
  std::string options;
  for (const auto &[role, symbol] : added) {
    if (role == "more" || (added.contains("lock") && added.contains("unlock")))
      options += fmt::format(" --call {}={}", role, symbol);
  }
  return options;
}

std::string advice_on_roles(const Binary &binary, const Roles &named, const std::string &command) {
  std::map<std::string, std::vector<const Function *>> likely;
  for (const auto &[symbol, function] : binary.functions) likely[role_by_name(function)].push_back(&function);
  std::string listing;
  std::string options;
  const Function *malloc = named.contains("malloc") ? binary.find(named.at("malloc")) : nullptr;
  Words roles = own_roles();
  std::stable_partition(roles.begin(), roles.end(), [](const std::string &role) { return role != "init"; });
  for (const std::string &role : roles) {
    std::vector<const Function *> &functions = likely[role];
    std::erase_if(functions, [&](const Function *function) { return !can_serve(role, *function, malloc); });
    if (functions.empty() || named.contains(role)) continue;
    std::stable_sort(functions.begin(), functions.end(), [&](const Function *one, const Function *other) {
      return is_likelier(*one, *other, malloc);
    });
    if (malloc == nullptr) malloc = functions[0];
    listing += fmt::format("\n  {:<15}", role);
    for (const Function *function : functions) listing += ' ' + name_for(binary, *function);
    options += fmt::format(" --call {}={}", role, name_for(binary, *functions[0]));
  }
  const auto is_found = [&](const char *role) { return named.contains(role) || !likely[role].empty(); };
  if (is_found("malloc") && is_found("free") &&
      (is_found("init") || malloc == nullptr || !malloc->is_method())) {
    return fmt::format("These functions look likely:{}\nTry:\n  {}{}{}", listing, command, options,
                       supplied_calls(binary.unprovided, named));
  }
  Words all;
  for (const auto &[symbol, function] : binary.functions) all.push_back(function.place.function);
  return fmt::format(
      "The files let others call: {}. Name two with --call malloc=NAME --call free=NAME, or write an "
      "adapter: "
      "`tagheap-audit --template adapter.c` makes a start.",
      all.empty() ? "nothing" : fmt::to_string(fmt::join(all, ", ")));
}

}  // namespace

const CallInfo *call_for(std::string_view role) {
  const CallInfo *const found = std::ranges::find(kCalls, role, &CallInfo::role);
  return role.empty() || found == kCalls.end() ? nullptr : found;
}

bool name_says(const std::string &name, std::initializer_list<const char *> words) {
  std::string lower = name;
  std::transform(lower.begin(), lower.end(), lower.begin(),
                 [](unsigned char letter) { return std::tolower(letter); });
  return std::any_of(words.begin(), words.end(),
                     [&](const char *word) { return lower.find(word) != std::string::npos; });
}

Roles parse_roles(const Words &calls) {
  Roles roles;
  for (const std::string &call : calls) {
    const std::size_t equals = call.find('=');
    const std::string role = call.substr(0, equals);
    const std::string name = equals == std::string::npos ? "" : call.substr(equals + 1);
    const auto is_in_name = [](unsigned char letter) {
      return std::isalnum(letter) != 0 || letter == '_' || letter == ':';
    };
    if (call_for(role) == nullptr && !is_among(kSuppliedRoles, role)) {
      throw std::runtime_error(fmt::format("--call {}: the role must be one of {}, {}", call,
                                           fmt::join(own_roles(), ", "), fmt::join(kSuppliedRoles, ", ")));
    }
    if (name.empty() || !std::all_of(name.begin(), name.end(), is_in_name))
      throw std::runtime_error(fmt::format("--call {}: give ROLE=NAME, where NAME is a function's", call));
    if (!roles.emplace(role, name).second)
      throw std::runtime_error("--call names the role " + role + " twice");
  }
  if (roles.contains("lock") != roles.contains("unlock"))
    throw std::runtime_error("--call lock=NAME and --call unlock=NAME go together; give both");
  return roles;
}

Roles recognise(const Binary &binary, Roles named, const std::string &command) {
  const bool has_adapter =
      binary.functions.contains("subject_create") || binary.functions.contains("subject_malloc");
  for (const auto &[role, name] : named) {
    const bool is_own = call_for(role) != nullptr;
    const auto refuse = [&, &role = role, &name = name](const std::string &why) {
      throw std::runtime_error(fmt::format("--call {}={}: {}", role, name, why));
    };
    if (is_own && has_adapter)
      refuse("the files hold an adapter, which says that already; leave out one or the other");
    if (const std::vector<const Function *> found = binary.find_all(name); is_own && found.size() > 1) {
      Words names;
      for (const Function *function : found)
        names.push_back(fmt::format("{} (line {})", name_for(binary, *function), function->place.line));
      refuse(fmt::format("that name is ambiguous. Give one of: {}", fmt::join(names, ", ")));
    }
    if (is_own && binary.find(name) == nullptr)
      refuse("the files define no such function, or it is static. " +
             advice_on_roles(binary, {}, command.substr(0, command.find(" --call"))));
    if (!is_own && !binary.find_all(name).empty())
      refuse("the auditor supplies that function, so leave out the file that defines it");
    if (!is_own && !binary.undefined.contains(name))
      refuse("the files call no such function. If it is a macro, define it to call one");
  }
  if (has_adapter) return named;
  const bool has_names_of_c = binary.functions.contains("malloc") && binary.functions.contains("free");
  const std::string given = named.contains("malloc") ? named.at("malloc") : "";
  const bool is_course = given.empty() ? binary.functions.contains("mm_malloc") : given == "mm_malloc";
  if (is_course || (given.empty() ? has_names_of_c : given == "malloc")) {
    for (const char *role : {"malloc", "free", "realloc", "calloc"})
      adopt(binary, named, role, {(is_course ? "mm_" : "") + std::string(role)});
    adopt(binary, named, "init", {"mm_init"});
    if (!is_course) adopt(binary, named, "aligned_alloc", {"posix_memalign", "aligned_alloc", "memalign"});
    if (!is_course) adopt(binary, named, "usable_size", {"malloc_usable_size"});
  }
  if (named.contains("malloc") && named.contains("free")) return named;
  throw std::runtime_error("it is not plain which functions are malloc and free. " +
                           advice_on_roles(binary, named, command));
}

std::string option_to_reach(const Binary &binary, const Function &function, const Roles &roles) {
  const std::string role = role_by_name(function);
  if (role.empty() || !roles.contains("malloc") ||
      !can_serve(role, function, binary.find(roles.at("malloc"))))
    return "";
  return fmt::format("--call {}={}", role, name_for(binary, function));
}

std::string advice_on_undefined(const Words &symbols, const Roles &roles, const std::string &command) {
  const std::string options = supplied_calls({symbols.begin(), symbols.end()}, roles);
  return fmt::format(
      "the subject has an undefined symbol: {}. Add the file that defines {}.{}", fmt::join(symbols, ", "),
      symbols.size() == 1 ? "it" : "them",
      options.empty() ? "" : " The auditor can supply a lock, and memory. Try:\n  " + command + options);
}

}  // namespace tagheap::fuzz
