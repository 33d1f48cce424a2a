#include "fuzz/frontend/roles.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <stdexcept>

#include "fuzz/frontend/advice.hpp"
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

// Whether a name may be that of a static function, a macro or a variable, to be tried as each.
bool only_looks(const CallInfo &row) { return row.parameters().size() == 1 || row.call == Call::check; }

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
                      options_to_edit(role, name, named.contains("init") || !claims.handle.empty()),
                      binary.functions.empty()
                          ? ""
                          : advice_on_roles(binary, {}, command.substr(0, command.find(" --call")))));
    }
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

  if (!claims.handle.empty()) named.emplace("init", "");
  return named;
}

void resolve_supplied(const Binary &binary, Roles &roles) {
  for (auto &[role, name] : roles) {
    if (call_for(role) != nullptr) continue;
    const std::string option = fmt::format("--call {}={}: ", role, name);
    if (!binary.find_all(name).empty())
      throw std::runtime_error(option +
                               "the auditor supplies that function, so leave out the file that defines it");
    if (binary.undefined.contains(name)) continue;
    Words meant;
    std::ranges::copy_if(binary.undefined, std::back_inserter(meant),
                         [&name = name](const std::string &symbol) { return is_name_of(name, symbol); });
    if (meant.empty())
      throw std::runtime_error(
          option + "the files call no such function. If it is a macro or is inline, make it call one");
    if (meant.size() > 1)
      throw std::runtime_error(
          fmt::format("{}that name is ambiguous. Give one of: {}", option, fmt::join(meant, ", ")));
    name = meant[0];
  }
}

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

}  // namespace tagheap::fuzz
