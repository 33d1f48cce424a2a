// The calls that a user gave as C or C++. Each is compiled at the end of one of the user's files.
#pragma once

#include "fuzz/frontend/compile.hpp"

namespace tagheap::fuzz {

// Adds each expression of `roles` to the first unit in which it compiles, and gives the indices of the units
// that changed. A header of `headers` may become a unit too. A query's name that the linker does not know is
// made an expression. Throws, with the compiler's words, where an expression compiles nowhere.
std::set<std::size_t> add_expressions(std::vector<Unit> &units, const std::vector<Unit> &headers,
                                      Roles &roles, const Claims &claims, const Binary &binary,
                                      const Compiler &compiler);

}  // namespace tagheap::fuzz
