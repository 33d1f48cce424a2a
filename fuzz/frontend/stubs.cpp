#include "fuzz/frontend/stubs.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "tools/common/tool.hpp"

namespace tagheap::fuzz {

std::vector<Stub> stubs_for(const Words &names, const Binary &binary, const std::set<std::string> &needed,
                            const std::function<bool(const std::string &)> &is_variable) {
  const auto means = [](const std::string &name, const std::string &symbol) {
    return name == symbol || name == demangled(symbol) ||
           ("::" + qualified_name_of(symbol)).ends_with("::" + name);
  };
  for (const std::string &name : names) {
    const auto is_meant = [&](const std::string &symbol) { return means(name, symbol); };
    if (std::ranges::any_of(binary.undefined, is_meant)) continue;
    if (!binary.find_all(name).empty())
      throw std::runtime_error("--stub " + name +
                               ": the files define that. Leave out the option, or the file that defines it");
    fmt::print(stderr, "warning: --stub {}: the files do not use that\n", tool::printable(name));
  }
  std::vector<Stub> stubs;
  for (const std::string &symbol : needed) {
    if (std::ranges::none_of(names, [&](const std::string &name) { return means(name, symbol); })) continue;
    Stub &stub = stubs.emplace_back(Stub{symbol});
    if (binary.imports.contains(symbol)) {
      stub.result = binary.imports.at(symbol).result;
      stub.never_returns = binary.imports.at(symbol).never_returns;
    } else {
      stub.is_variable = demangled(symbol).find('(') == std::string::npos && is_variable(symbol);
    }
  }
  if (stubs.size() > SIM_MOST_STUBS)
    throw std::runtime_error(text("--stub: this is over the limit of ", int{SIM_MOST_STUBS}, " stubs"));
  return stubs;
}

// A function whose result is not known gives zero in every register that may hold one.
std::string definition_of(const Stub &stub, std::size_t index, const std::string &label) {
  if (stub.is_variable) {
    return fmt::format(
        "char stub_{}[4096] __asm__({}) __attribute__((aligned(64), section(\".audit_stubs\")));\n", index,
        label);
  }
  const std::string type = stub.result.is == Type::Is::real ? stub.result.spelling : "sim_zero";
  const std::string ending = stub.never_returns ? "sim_stub_cannot_return();" : "return zero;";
  return fmt::format(
      "{0} stub_{1}(void) __asm__({2});\n{0} stub_{1}(void) {{\n  static const {0} zero;\n  "
      "sim_note_stub({1});\n  {3}\n}}\n",
      type, index, label, ending);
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
