// Which function of a source is its malloc, its free and so on: as the user says, or as their names do.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "fuzz/frontend/binary.hpp"
#include "fuzz/subject/calls.hpp"

namespace tagheap::fuzz {

using Words = std::vector<std::string>;
using Roles = std::map<std::string, std::string>;  // a function's name, by its role

// The call that a role of the source's own stands for. Null for any other word.
const CallInfo *call_for(std::string_view role);

inline const Words kSuppliedRoles{"lock", "unlock", "more"};

// From the values of --call. Throws where one is not ROLE=NAME.
Roles parse_roles(const Words &calls);

// Adds those of C's names and of the malloc lab's to `named`, where they apply. Throws, with the likely
// functions and `command` completed to try them, where that leaves no malloc or no free.
Roles recognise(const Binary &binary, Roles named, const std::string &command);

// The option that would have this function of the source called. Empty where none would.
std::string option_to_reach(const Binary &binary, const Function &function, const Roles &roles);

// What to do about symbols that the source needs and nothing defines.
std::string advice_on_undefined(const Words &symbols, const Roles &roles, const std::string &command);

bool name_says(const std::string &name, std::initializer_list<const char *> words);

}  // namespace tagheap::fuzz
