// Which function of a source is its malloc, its free and so on: as the user says, or as their names do.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "fuzz/frontend/binary.hpp"
#include "fuzz/subject/calls.hpp"
#include "tools/common/text.hpp"

namespace tagheap::fuzz {

using Words = std::vector<std::string>;
// A function's name or an expression, by its role. A second query has the role `query#2`.
using Roles = std::map<std::string, std::string>;

Words operator+(Words first, const Words &second);

// What the user says of a source that has no adapter.
struct Claims {
  Words promises;
  std::uint64_t alignment = 0;
  bool is_strict = false;
  std::uint64_t max_request = 0;
  std::string handle = {};  // a type
};

bool is_name(const std::string &text);  // and no expression

// As a word of its own, and neither as a member nor in a string.
bool mentions(const std::string &expression, std::string_view variable);
bool is_mentioned(const Roles &roles, std::string_view variable);  // by any expression

// The call that a role of the source's own stands for. Null for any other word.
const CallInfo *call_for(std::string_view role);

// The same, or its sized form where the expression needs that.
const CallInfo &call_by(const std::string &role, const std::string &expression);

inline const Words kSuppliedRoles{"lock", "unlock", "more"};

// From the values of --call. Throws where one has no role, or nothing after it.
Roles parse_roles(const Words &calls);

// Adds those of C's names and of the malloc lab's to `named`, where they apply. Throws, with the likely
// functions and `command` completed to try them, where that leaves no malloc.
Roles recognise(const Binary &binary, Roles named, const Claims &claims, const std::string &command);

bool takes_size(const Binary &binary, const std::string &malloc);  // given by name or as an expression

// Gives each role that the auditor supplies its symbol. Throws where the files define it, or never call it.
void resolve_supplied(const Binary &binary, Roles &roles);

// Throws where malloc is told no size and no --max-request gives one, or free is told no block.
void require_shape(const Binary &binary, const Roles &roles, const Claims &claims);

bool name_says(const std::string &name, std::initializer_list<const char *> words);

}  // namespace tagheap::fuzz
