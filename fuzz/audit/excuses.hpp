// What an audit did not ask of its subject, and why.
#pragma once

#include "fuzz/audit/plan.hpp"
#include "fuzz/report/report.hpp"

namespace tagheap::fuzz {

std::vector<Excuse> excuses_of(const Report &report, const Plan &plan);

}  // namespace tagheap::fuzz
