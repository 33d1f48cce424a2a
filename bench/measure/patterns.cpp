// Synthetic workloads, each with one pattern of calls. They are the same on every run.
#include <random>

#include "bench/measure/workload.hpp"

namespace tagheap::bench {
namespace {

constexpr std::uint32_t kSteps = 20000;
constexpr std::uint32_t kLive = 1000;

// From 1 to 1,024 bytes, with each power of two about as likely as the next.
std::uint64_t any_size(std::minstd_rand &random) {
  const std::uint64_t ceiling = std::uint64_t{16} << (random() % 7);
  return 1 + random() % ceiling;
}

Workload hot_pair() {
  Workload workload("pair");
  for (std::uint32_t step = 0; step < kSteps; ++step) {
    workload.add({OpKind::malloc, 0, 64, 0});
    workload.add({OpKind::free, 0, 0, 0});
  }
  return workload;
}

Workload batches(const char *name, bool newest_first) {
  Workload workload(name);
  std::minstd_rand random;
  for (std::uint32_t batch = 0; batch < kSteps / kLive; ++batch) {
    for (std::uint32_t slot = 0; slot < kLive; ++slot)
      workload.add({OpKind::malloc, slot, any_size(random), 0});
    for (std::uint32_t slot = 0; slot < kLive; ++slot) {
      workload.add({OpKind::free, newest_first ? kLive - 1 - slot : slot, 0, 0});
    }
  }
  return workload;
}

Workload realloc_growth() {
  constexpr std::uint32_t kBuffers = 16;
  Workload workload("realloc");
  for (std::uint64_t size = 16; size < 16 * kKiB; size += 24) {
    for (std::uint32_t slot = 0; slot < kBuffers; ++slot) {
      workload.add({size == 16 ? OpKind::malloc : OpKind::realloc, slot, size + slot, 0});
    }
  }
  workload.free_the_rest();
  return workload;
}

// Frees a random one of `live` blocks and allocates another in its place, again and again.
Workload churn(std::uint32_t live) {
  Workload workload("churn-" + std::to_string(live));
  std::minstd_rand random;
  for (std::uint32_t slot = 0; slot < live; ++slot) workload.add({OpKind::malloc, slot, any_size(random), 0});
  for (std::uint32_t step = 0; step < kSteps; ++step) {
    const std::uint32_t slot = static_cast<std::uint32_t>(random() % live);
    workload.add({OpKind::free, slot, 0, 0});
    workload.add({OpKind::malloc, slot, any_size(random), 0});
  }
  workload.free_the_rest();
  return workload;
}

}  // namespace

std::vector<Workload> patterns() {
  return {hot_pair(),   batches("lifo", true), batches("fifo", false), churn(kLive / 10),
          churn(kLive), churn(10 * kLive),     realloc_growth()};
}

}  // namespace tagheap::bench
