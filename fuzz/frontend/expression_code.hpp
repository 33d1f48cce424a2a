// The function of <tagheap/subject.h> that makes one call by the user's expression.
#pragma once

#include "fuzz/frontend/adapter.hpp"

namespace tagheap::fuzz {

struct ExpressionSite {
  const Roles &roles;
  const Claims &claims;
  // Without these, `heap`, and `memory` and the region's `size`, are left to be names of the source's own.
  bool has_heap = false;
  bool takes_region = false;

  bool is_cxx = false;
  std::string heap_type = {};  // C that declares audit_type; empty for `void *`

  // The bare expression comes first too, so that an error in it is not told through a macro.
  bool is_trial = false;
};

// What gives `heap` its type. `init` is that role's function, where it was given by name.
std::string heap_type_of(const Roles &roles, const Claims &claims, const Function *init);

// It is valid after glue/audit_expression.h. Its lines are numbered as those of a file called `--call ROLE`.
std::string code_of(const std::string &role, const std::string &expression, const ExpressionSite &site);

}  // namespace tagheap::fuzz
