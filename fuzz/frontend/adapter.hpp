// The adapter that a user need not write: <tagheap/subject.h> over the source's own functions, and the
// simulated system under them.
#pragma once

#include "fuzz/frontend/stubs.hpp"

namespace tagheap::fuzz {

Words promise_names();

// What its blocks are owed, as C.
std::string alignment_of(const Roles &roles, const Claims &claims);

// By its init. With none, by whether any expression names the region.
bool takes_region(const Binary &binary, const Roles &roles);

std::string symbol_of_query(const std::string &role);  // of the function that makes one of the queries

struct Adapter {
  std::string code;  // C; empty where none is needed
  std::string
      names;  // a header, for a program that has the C library's own malloc and main beside the subject's
  std::set<std::string> supplied;
  Words stubs;  // their names for a reader, in the order of their marks in the simulated system
  bool renames_main = false;
  bool zeroes_handle = false;     // before init is given it
  bool infers_nesting = false;    // of the lock
  bool infers_alignment = false;  // as the least that any allocator owes
  bool ignores_region = false;
  bool ignores_size = false;  // of its region
  bool has_unclear_result = false;
  bool has_globals_reset = true;
};

// `needed` is what the functions of `roles` need, directly or not. With no malloc among the roles, the source
// has an adapter, and only the simulated system is added.
Adapter make_adapter(const Binary &binary, const Roles &roles, const std::set<std::string> &needed,
                     const Claims &claims, bool zero_is_success, const std::vector<Stub> &stubs = {});

// The functions of the source that the adapter calls, by symbol.
Words entry_points(const Binary &binary, const Roles &roles);

}  // namespace tagheap::fuzz
