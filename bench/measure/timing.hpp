// The time of a replay, as a whole and call by call.
#pragma once

#include "bench/measure/workload.hpp"

namespace tagheap::bench {

inline constexpr const char *kTooSlow = "takes too long";

struct Timed {
  double nanoseconds = 0;  // a call
  const char *failure = nullptr;
};

Timed time_replay(const NamedSubject &subject, const Region &region, const Workload &workload,
                  double most_seconds);

// In nanoseconds, less the cost of reading the clock.
struct Latency {
  double p99 = 0;
  double p999 = 0;
  double most = 0;
};

// The workload must be one that the subject replays.
Latency time_each_call(const NamedSubject &subject, const Region &region, const Workload &workload);

}  // namespace tagheap::bench
