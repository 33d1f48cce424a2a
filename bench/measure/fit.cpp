#include "bench/measure/fit.hpp"

#include <algorithm>

namespace tagheap::bench {

std::optional<std::uint64_t> smallest_region(const fuzz::Subject &subject, std::uint64_t peak_live_bytes,
                                             const std::function<bool(const Heap &)> &replays) {
  constexpr std::uint64_t kStep = 16;
  constexpr std::uint64_t kMostWaste = 64;
  std::uint64_t most = std::min(std::max(kMostWaste * peak_live_bytes, fuzz::kGiB), fuzz::kLongestRegion);
  if (subject.limit() != 0) most = std::min(most, subject.limit() - kStep);
  if (peak_live_bytes >= most) return std::nullopt;
  const Region region(most);
  const auto suffices = [&](std::uint64_t steps) {
    const Heap heap(subject, region, steps * kStep);
    return heap.handle != nullptr && replays(heap);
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

std::optional<std::uint64_t> smallest_region(const fuzz::Subject &subject, const Workload &workload) {
  return smallest_region(subject, workload.peak_live_bytes(),
                         [&](const Heap &heap) { return Player(heap, workload.slots()).play(workload); });
}

}  // namespace tagheap::bench
