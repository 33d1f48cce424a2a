// The smallest region, control data included, in which an allocator replays a workload.
#pragma once

#include <cstdint>
#include <optional>

#include "bench/measure/workload.hpp"

namespace tagheap::bench {

// Doubles, then bisects to 16 bytes. The answer has been replayed with every block inside it, and 16 bytes
// less has failed. None where nothing up to 64 times the bytes that it must hold, or 1 GiB, will do, or where
// the subject is not told its region's size.
std::optional<std::uint64_t> smallest_region(const NamedSubject &subject, const Workload &workload);

// For a subject with a static heap, or one from sbrk: the bytes from its lowest block to the end of its
// highest.
std::optional<std::uint64_t> widest_reach(const NamedSubject &subject, const Region &region,
                                          const Workload &workload);

}  // namespace tagheap::bench
