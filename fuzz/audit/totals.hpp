// What the workers of one audit have done together, and whether that is enough for a pass.
#pragma once

#include <deque>

#include "fuzz/audit/plan.hpp"
#include "fuzz/audit/supervisor.hpp"
#include "fuzz/report/report.hpp"

namespace tagheap::fuzz {

using Supervisors = std::deque<Supervisor>;

struct Work {
  std::uint64_t operations = 0;
  std::uint64_t scenarios = 0;
  std::uint64_t regions_accepted = 0;
  std::uint64_t ordinary_requests = 0;
  std::uint64_t requests_served = 0;
};

Work work_of(Supervisors &supervisors, const Work &earlier = {});  // since then

// Each throws, saying what to do, where there was too little for a pass.
void require_search(const Report &report, const Plan &plan, const Work &work, double seconds);
void require_replay(const std::string &file, const Work &work);

// Enters the rules that were tried, the design, and the lines that ran.
void total_up(Supervisors &supervisors, std::uint64_t threaded_calls, Report &report);

}  // namespace tagheap::fuzz
