#include "bench/measure/timing.hpp"

#include <algorithm>
#include <chrono>

#include "bench/measure/replayer.hpp"

namespace tagheap::bench {
namespace {

using Clock = std::chrono::steady_clock;
using Nanoseconds = std::chrono::duration<double, std::nano>;

double since(Clock::time_point start) { return Nanoseconds(Clock::now() - start).count(); }

double clock_cost() {
  std::vector<double> costs(1001);
  for (double &cost : costs) cost = since(Clock::now());
  std::sort(costs.begin(), costs.end());
  return costs[costs.size() / 2];
}

}  // namespace

Timed time_replay(const NamedSubject &subject, const Region &region, const Workload &workload,
                  double most_seconds) {
  constexpr std::size_t kSlice = 4096;
  const Heap heap(subject, region, region.size());
  if (heap.handle == nullptr) return {0, "refuses the region"};
  Replayer replayer(heap, workload.slots());
  Timed timed;
  workload.each_part([&](std::span<const Call> calls) {
    for (std::size_t from = 0; from < calls.size() && timed.failure == nullptr; from += kSlice) {
      const Clock::time_point start = Clock::now();
      if (!replayer.play(calls.subspan(from, std::min(kSlice, calls.size() - from))))
        timed.failure = "runs out of memory";
      timed.nanoseconds += since(start);
      if (timed.nanoseconds > most_seconds * 1e9) timed.failure = kTooSlow;
    }
    return timed.failure == nullptr;
  });
  timed.nanoseconds /= static_cast<double>(workload.count());
  return timed;
}

Latency time_each_call(const NamedSubject &subject, const Region &region, const Workload &workload) {
  constexpr std::size_t kLongest = 1U << 18;
  const double overhead = clock_cost();
  const Heap heap(subject, region, region.size());
  Replayer replayer(heap, workload.slots());
  std::vector<std::uint64_t> counts(kLongest + 1);
  Latency latency;
  replayer.run([&](auto make) {
    return workload.each_part([&](std::span<const Call> calls) {
      for (const Call &call : calls) {
        const Clock::time_point start = Clock::now();
        const bool made = make(call);
        const double took = std::max(0.0, since(start) - overhead);
        if (!made) return false;
        ++counts[std::min(static_cast<std::size_t>(took), kLongest)];
        latency.most = std::max(latency.most, took);
      }
      return true;
    });
  });
  std::uint64_t slower = workload.count();
  for (std::size_t took = 0; took < kLongest && (slower -= counts[took]) != 0; ++took) {
    if (slower > workload.count() / 100) latency.p99 = static_cast<double>(took + 1);
    if (slower > workload.count() / 1000) latency.p999 = static_cast<double>(took + 1);
  }
  return latency;
}

}  // namespace tagheap::bench
