// What the auditor defines for a source: its lock, its memory, the system's calls and the stubs.
#pragma once

#include "fuzz/frontend/stubs.hpp"

namespace tagheap::fuzz {

struct Supplies {
  std::string code;            // C, for after the simulated system
  std::set<std::string> uses;  // of that system, as its flags
  std::set<std::string> symbols;
  std::set<std::string> renamed;  // those that are kept apart from the program's own
  Words stubs;  // their names for a reader, in the order of their marks in the simulated system
  bool infers_nesting = false;  // of the lock
};

// Of the system's calls, those in `needed`.
Supplies supplies_for(const Binary &binary, const Roles &roles, const Claims &claims,
                      const std::set<std::string> &needed, const std::vector<Stub> &stubs);

}  // namespace tagheap::fuzz
