#include "fuzz/frontend/stubs.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "tools/common/tool.hpp"

namespace tagheap::fuzz {

std::vector<Stub> stubs_for(const Words &names, const Binary &binary, const std::set<std::string> &needed,
                            const std::function<bool(const std::string &)> &is_variable) {
  for (const std::string &name : names) {
    const auto is_meant = [&](const std::string &symbol) { return is_name_of(name, symbol); };
    if (std::ranges::any_of(binary.undefined, is_meant)) continue;
    if (!binary.find_all(name).empty())
      throw std::runtime_error("--stub " + name +
                               ": the files define that. Leave out the option, or the file that defines it");
    fmt::print(stderr, "warning: --stub {}: the files do not use that\n", tool::printable(name));
  }
  std::vector<Stub> stubs;
  for (const std::string &symbol : needed) {
    if (std::ranges::none_of(names, [&](const std::string &name) { return is_name_of(name, symbol); }))
      continue;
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

}  // namespace tagheap::fuzz
