// A finding as a C program: the region, the calls, and the one check that fails. It holds only the helpers
// that those name.
#pragma once

#include "fuzz/frontend/target.hpp"
#include "fuzz/model/shared_state.hpp"
#include "fuzz/reproduce/call_log.hpp"

namespace tagheap::fuzz {

inline bool has_region(const Target &target, const SubjectFacts &facts) {
  return !facts.plain_malloc && !target.adapter.ignores_region;
}

// `support_folder` lies beside it, and holds the target's support files.
std::string write_reproducer(const Target &target, const SubjectFacts &facts, Rule rule,
                             const Scenario &scenario, const CallLog &log, const std::string &support_folder);

}  // namespace tagheap::fuzz
