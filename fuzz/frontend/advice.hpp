// The options that a user most likely needs, by the names and the types of the source's functions.
#pragma once

#include "fuzz/frontend/roles.hpp"

namespace tagheap::fuzz {

// The shortest name that means only that function.
std::string name_for(const Binary &binary, const Function &function);

// Each ends in `command`, completed: to try as it is, or to edit.
std::string advice_on_roles(const Binary &binary, const Roles &named, const std::string &command);
std::string advice_on_undefined(const std::set<std::string> &symbols, const Roles &roles,
                                const std::string &command);

// The option that would have this function of the source called. Empty where none would.
std::string option_to_reach(const Binary &binary, const Function &function, const Roles &roles);

}  // namespace tagheap::fuzz
