#include "fuzz/frontend/roles.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <stdexcept>

#include "fuzz/frontend/signature.hpp"
#include "tools/common/tool.hpp"

namespace tagheap::fuzz {
namespace {

bool is_among(const Words &words, const std::string &word) {
  return std::find(words.begin(), words.end(), word) != words.end();
}

bool is_in_word(char letter) {
  return std::isalnum(static_cast<unsigned char>(letter)) != 0 || letter == '_';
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
      "The files let others call: {}. Name two with --call malloc=NAME --call free=NAME. An expression "
      "reaches static functions, macros and templates too. Edit this:\n"
      "  {} --call 'init=my_init(memory, size)' --call 'malloc=my_malloc(heap, size)' --call "
      "'free=my_free(heap, block)'",
      all.empty() ? "nothing" : fmt::to_string(fmt::join(all, ", ")), command);
}

// Whether a name may be that of a static function, a macro or a variable, to be tried as each.
bool only_looks(const CallInfo &row) { return row.parameters().size() == 1 || row.call == Call::check; }

void require_shape(const Binary &binary, const Roles &roles, const Claims &claims) {
  const std::string &malloc = roles.at("malloc");
  if (claims.max_request == 0 && !takes_size(binary, malloc)) {
    throw std::runtime_error(
        fmt::format("--call {}: this is not told a size, so it is no malloc. If it is a pool's, give the "
                    "size of its blocks with --max-request N",
                    tool::shell_word("malloc=" + malloc)));
  }
  if (roles.contains("free") && !is_name(roles.at("free")) && !mentions(roles.at("free"), "block"))
    throw std::runtime_error(
        fmt::format("--call {}: this is not told the block, so it is no free. One that frees every block has "
                    "the role reset",
                    tool::shell_word("free=" + roles.at("free"))));
}

}  // namespace

const CallInfo *call_for(std::string_view role) {
  const CallInfo *const found =
      std::ranges::find(kCalls, role.starts_with("query#") ? "query" : role, &CallInfo::role);
  return role.empty() || found == kCalls.end() ? nullptr : found;
}

const CallInfo &call_by(const std::string &role, const std::string &expression) {
  const CallInfo &plain = *call_for(role);
  const bool is_sized = mentions(expression, "alignment") ||
                        mentions(expression, plain.call == Call::free ? "size" : "old_size");
  return is_sized ? info(sized_form(plain.call)) : plain;
}

Words operator+(Words first, const Words &second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

bool is_name(const std::string &text) {
  return !text.empty() && std::isdigit(static_cast<unsigned char>(text[0])) == 0 && text != "memory" &&
         text != "heap" && text != "size" &&
         std::ranges::all_of(text, [](char letter) { return is_in_word(letter) || letter == ':'; });
}

bool mentions(const std::string &expression, std::string_view variable) {
  char quote = 0;
  for (std::size_t at = 0; at < expression.size(); ++at) {
    const char letter = expression[at];
    if (quote != 0 || letter == '"') {
      if (letter == '\\') ++at;
      if (letter == '"') quote = quote == 0 ? letter : '\0';
      continue;
    }
    const std::string_view before = std::string_view(expression).substr(0, at);
    const std::string_view rest = std::string_view(expression).substr(at);
    const bool is_member = before.ends_with('.') || before.ends_with("->") || before.ends_with("::");
    if (rest.starts_with(variable) && !is_member && (at == 0 || !is_in_word(before.back())) &&
        !is_in_word(expression[at + variable.size()]))
      return true;
  }
  return false;
}

bool is_mentioned(const Roles &roles, std::string_view variable) {
  return std::ranges::any_of(roles,
                             [&](const Roles::value_type &role) { return mentions(role.second, variable); });
}

bool takes_size(const Binary &binary, const std::string &malloc) {
  if (!is_name(malloc)) return mentions(malloc, "size");
  return std::ranges::any_of(binary.find(malloc)->parameters,
                             [](const Parameter &each) { return each.type.is == Type::Is::integer; });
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
    std::string role = call.substr(0, equals);
    std::string text = equals == std::string::npos ? "" : call.substr(equals + 1);
    text.erase(text.find_last_not_of("; \t\r\n") + 1);
    text.erase(0, text.find_first_not_of(" \t\r\n"));
    if ((call_for(role) == nullptr || role.find('#') != std::string::npos) &&
        !is_among(kSuppliedRoles, role)) {
      throw std::runtime_error(fmt::format("--call {}: the role must be one of {}, {}", call,
                                           fmt::join(own_roles(), ", "), fmt::join(kSuppliedRoles, ", ")));
    }
    if (text.empty())
      throw std::runtime_error(fmt::format("--call {}: give ROLE=NAME or ROLE=EXPRESSION", call));
    if (call_for(role) == nullptr && !is_name(text))
      throw std::runtime_error(
          fmt::format("--call {}: the auditor supplies this function, so give only its name", call));
    for (unsigned count = 2; role.starts_with("query") && roles.contains(role); ++count)
      role = fmt::format("query#{}", count);
    if (!roles.emplace(role, text).second)
      throw std::runtime_error("--call names the role " + role + " twice");
  }
  if (roles.contains("lock") != roles.contains("unlock"))
    throw std::runtime_error("--call lock=NAME and --call unlock=NAME go together; give both");
  return roles;
}

Roles recognise(const Binary &binary, Roles named, const Claims &claims, const std::string &command) {
  const bool has_adapter =
      binary.functions.contains("subject_create") || binary.functions.contains("subject_malloc");
  if (has_adapter && !claims.handle.empty())
    throw std::runtime_error("--handle: the files hold an adapter, which has the handle");
  for (const auto &[role, name] : named) {
    const bool is_own = call_for(role) != nullptr;
    const auto refuse = [&, &role = role, &name = name](const std::string &why) {
      throw std::runtime_error(fmt::format("--call {}={}: {}", role, name, why));
    };
    if (is_own && has_adapter)
      refuse("the files hold an adapter, which says that already; leave out one or the other");
    if (!is_name(name)) continue;
    if (const std::vector<const Function *> found = binary.find_all(name); is_own && found.size() > 1) {
      Words names;
      for (const Function *function : found)
        names.push_back(fmt::format("{} (line {})", name_for(binary, *function), function->place.line));
      refuse(fmt::format("that name is ambiguous. Give one of: {}", fmt::join(names, ", ")));
    }
    if (is_own && binary.find(name) == nullptr && !only_looks(*call_for(role))) {
      refuse(
          fmt::format("the files define no such function, or it is static. An expression reaches a static "
                      "function, a macro or a template. Edit this:\n  {}\n{}",
                      options_to_edit(role, name),
                      binary.functions.empty()
                          ? ""
                          : advice_on_roles(binary, {}, command.substr(0, command.find(" --call")))));
    }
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
  if (!named.contains("malloc"))
    throw std::runtime_error("it is not plain which functions are malloc and free. " +
                             advice_on_roles(binary, named, command));
  require_shape(binary, named, claims);
  if (!claims.handle.empty()) named.emplace("init", "");
  return named;
}

std::string option_to_reach(const Binary &binary, const Function &function, const Roles &roles) {
  const std::string role = role_by_name(function);
  if (call_for(role) == nullptr || !roles.contains("malloc") ||
      !can_serve(role, function, binary.find(roles.at("malloc"))))
    return "";
  return fmt::format("--call {}={}", role, name_for(binary, function));
}

Roles likely_supplied(const std::set<std::string> &symbols, const Roles &roles) {
  Roles added;
  for (const std::string &symbol : symbols) {
    const std::string name = replace_all(replace_all(symbol, "block", ""), "clock", "");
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
    if (!role.empty() && !is_second_best && !roles.contains(role) && !symbol.starts_with("_Z"))
      added.emplace(role, symbol);
  }
  if (!added.contains("lock") || !added.contains("unlock"))
    std::erase_if(added, [](const Roles::value_type &role) { return role.first != "more"; });
  return added;
}

std::string options_of(const Roles &roles) {
  std::string options;
  for (const auto &[role, name] : roles) options += fmt::format(" --call {}={}", role, name);
  return options;
}

}  // namespace tagheap::fuzz
