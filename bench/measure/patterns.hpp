// Made-up workloads, each with one habit. They are the same on every run.
#pragma once

#include <cstdint>
#include <vector>

#include "bench/measure/workload.hpp"

namespace tagheap::bench {

// Frees a random one of `live` blocks and allocates another in its place, `steps` times.
Workload churn(std::uint32_t live, std::uint32_t steps);

// The hot pair, LIFO, FIFO, churn and realloc growth.
std::vector<Workload> patterns();

}  // namespace tagheap::bench
