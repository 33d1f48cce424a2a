// Stand-ins for what a source uses and nothing defines.
#pragma once

#include <functional>

#include "fuzz/frontend/roles.hpp"

namespace tagheap::fuzz {

struct Stub {
  std::string symbol;
  bool is_variable = false;
  Type result = {};
  bool never_returns = false;
};

// One for each symbol of `needed` that one of `names` means. `is_variable` is asked only where the binary
// does not tell. Throws where a name is that of a function which the files define.
std::vector<Stub> stubs_for(const Words &names, const Binary &binary, const std::set<std::string> &needed,
                            const std::function<bool(const std::string &)> &is_variable);

// C, for after the simulated system. `label` is the symbol, as C that gives a string.
std::string definition_of(const Stub &stub, std::size_t index, const std::string &label);

}  // namespace tagheap::fuzz
