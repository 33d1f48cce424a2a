// One audit: the stages in turn, sharing out the time, with each new finding shrunk and saved.
#pragma once

#include "fuzz/audit/plan.hpp"
#include "fuzz/report/out_folder.hpp"

namespace tagheap::fuzz {

// An interrupt ends it early, with what it has found.
Report audit(const Target &target, const Plan &plan, const OutFolder &out);

}  // namespace tagheap::fuzz
