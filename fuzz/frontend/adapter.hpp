// The adapter that a user need not write: <tagheap/subject.h> over the source's own functions, and the
// simulated system under them.
#pragma once

#include "fuzz/frontend/roles.hpp"

namespace tagheap::fuzz {

// What the user says of a source that has no adapter.
struct Claims {
  Words promises;
  std::uint64_t alignment = 0;
  bool is_strict = false;
};
Words promise_names();

struct Adapter {
  std::string code;  // C; empty where none is needed
  std::string
      names;  // a header, for a program that has the C library's own malloc and main beside the subject's
  std::set<std::string> supplied;
  bool renames_main = false;
  bool zeroes_handle = false;     // before init is given it
  bool infers_nesting = false;    // of the lock
  bool infers_alignment = false;  // as the least that any allocator owes
  bool ignores_region = false;
  bool has_unclear_result = false;
  bool has_globals_reset = true;
};

// `needed` is what the functions of `roles` need, directly or not. With no malloc among the roles, the source
// has an adapter, and only the simulated system is added.
Adapter make_adapter(const Binary &binary, const Roles &roles, const std::set<std::string> &needed,
                     const Claims &claims, bool zero_is_success);

// The functions of the source that the adapter calls, by symbol.
Words entry_points(const Binary &binary, const Roles &roles);

}  // namespace tagheap::fuzz
