// Two builds of a subject under Google Benchmark, with their repetitions interleaved.
#pragma once

#include "bench/regress/revision.hpp"

namespace tagheap::bench {

struct Time {
  double median;  // nanoseconds a call
  double spread;  // between the quartiles, over the median
};

// By name, such as "time/tagheap/lua": the base's, then the new.
std::map<std::string, std::pair<Time, Time>> time_both(const Revision &base, const Revision &fresh,
                                                       const std::vector<Workload> &workloads);

}  // namespace tagheap::bench
