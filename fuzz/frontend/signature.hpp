// Calling a function for its role, whatever the order and the types of its parameters.
#pragma once

#include "fuzz/frontend/roles.hpp"

namespace tagheap::fuzz {

// C, for the inside of an adapter's function. Each throws, saying what to do, where it cannot tell what to
// pass.

// `heap` is the handle. The other variables are as <tagheap/subject.h> names them. `malloc` shows what a
// handle looks like. A pool's malloc is told no size.
std::string body_of_call(const CallInfo &call, const Function &function, const Function *malloc = nullptr,
                         bool allows_pool = false);

// The role's call, or its sized form where the function is told a block's size.
const CallInfo &call_by(const std::string &role, const Function &function);

// A start for the user, where the call cannot be guessed: --call with an expression, and --handle if it needs
// one.
std::string options_to_edit(const std::string &role, const Function &function);
std::string options_to_edit(const std::string &role, const std::string &name, bool has_heap);

struct Start {
  std::string body;  // of subject_create, which it ends by returning
  bool takes_region = false;
  bool takes_banks = false;
  bool has_state = false;            // the handle is storage of the adapter's, which init is given,
  bool gives_through_state = false;  // or what init leaves there
  bool has_unclear_result = false;   // a number, of which zero may be success or failure
};
Start start_by(const Function *init, const Function &malloc, bool zero_is_success, bool is_strict = false);

std::string declaration_of(const Function &function);
std::string name_in_c(const Function &function);

}  // namespace tagheap::fuzz
