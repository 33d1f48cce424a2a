#include "bench/measure/fit.hpp"

#include <algorithm>

#include "bench/measure/replayer.hpp"

namespace tagheap::bench {
namespace {

// From the lowest block to the end of the highest. None where a call fails, or gives a block outside
// `bounds`.
std::optional<std::uint64_t> reach_of(const Heap &heap, const Workload &workload, fuzz::Span bounds) {
  Replayer replayer(heap, workload.slots());
  fuzz::Span reach{UINTPTR_MAX, 0};
  const bool replays = heap.handle != nullptr && workload.each_part([&](std::span<const Call> calls) {
    return std::all_of(calls.begin(), calls.end(), [&](const Call &call) {
      if (!replayer.make(call)) return false;
      if (call.kind == OpKind::free) return true;
      const fuzz::Address block = fuzz::address_of(replayer.block(call.slot));
      reach = {std::min(reach.from, block), std::max(reach.to, block + call.new_size())};
      return reach.from >= bounds.from && reach.to <= bounds.to;
    });
  });
  return replays ? std::optional(reach.size()) : std::nullopt;
}

}  // namespace

std::optional<std::uint64_t> smallest_region(const NamedSubject &subject, const Workload &workload) {
  constexpr std::uint64_t kStep = 16;
  constexpr std::uint64_t kMostWaste = 64;
  const std::uint64_t peak_live_bytes = workload.peak_live_bytes();
  std::uint64_t most = std::min(std::max(kMostWaste * workload.held_bytes(subject), kGiB), kLongestRegion);
  if (subject.limit() != 0) most = std::min(most, subject.limit() - kStep);
  if (peak_live_bytes >= most || subject.ignores_region_size()) return std::nullopt;
  std::optional<Region> region;  // as large as the largest trial so far
  const auto suffices = [&](std::uint64_t steps) {
    const std::uint64_t size = steps * kStep;
    if (!region || region->size() < size) region.emplace(size);
    const fuzz::Address base = fuzz::address_of(region->base());
    return reach_of(Heap(subject, *region, size), workload, {base, base + size}).has_value();
  };
  std::uint64_t fails = (std::max<std::uint64_t>(peak_live_bytes, 1) - 1) / kStep;
  std::uint64_t works = std::min(2 * fails + 1, most / kStep);
  for (; !suffices(works); works = std::min(2 * works, most / kStep)) {
    if (works == most / kStep) return std::nullopt;
    fails = works;
  }
  while (works - fails > 1) {
    const std::uint64_t middle = fails + (works - fails) / 2;
    (suffices(middle) ? works : fails) = middle;
  }
  return works * kStep;
}

std::optional<std::uint64_t> widest_reach(const NamedSubject &subject, const Region &region,
                                          const Workload &workload) {
  if (subject.globals == nullptr || subject.uses(SIM_MAPPINGS | SIM_C_LIBRARY)) return std::nullopt;
  return reach_of(Heap(subject, region, region.size()), workload, {0, UINTPTR_MAX});
}

}  // namespace tagheap::bench
