// The layer beneath malloc's exported names, under ThreadSanitizer.
#include <gtest/gtest.h>

#include <atomic>
#include <cstring>
#include <random>
#include <thread>

#include "alloc/malloc/process_heap.hpp"

namespace tagheap::process {

// Blocks pass between threads through shared slots, so most are freed by another thread than made them.
TEST(Threads, BlocksCrossThreadsAndEndedThreadsKeepNone) {
  static std::atomic<unsigned char *> slots[512];
  const auto work = [](unsigned seed) {
    std::minstd_rand random(seed);
    for (int step = 0; step < 20000; ++step) {
      const size_t size = 2 + random() % (step % 500 == 0 ? 9000000 : step % 4 == 0 ? 5000 : 300);
      auto *block =
          static_cast<unsigned char *>(step % 7 == 0 ? allocate_aligned(64, size) : allocate_zeroed(size));
      ASSERT_TRUE(step % 7 == 0 || block[size - 1] == 0);
      block[0] = block[size - 1] = 42;
      block = slots[random() % 512].exchange(block);
      if (block != nullptr && step % 3 == 0) block = static_cast<unsigned char *>(reallocate(block, size));
      ASSERT_TRUE(block == nullptr || (block[0] == 42 && usable_size(block) >= 2));
      release(block);
      if (step % 9999 == 0) trim(), check();
    }
  };
  for (unsigned generation = 0; generation < 2; ++generation) {
    std::vector<std::thread> threads;
    for (unsigned index = 0; index < 4; ++index) threads.emplace_back(work, 1 + 4 * generation + index);
    for (std::thread &thread : threads) thread.join();
  }
  std::thread([] {
    for (auto &slot : slots) release(slot);
  }).join();
  EXPECT_EQ(totals().used, 0U);
  EXPECT_EQ(totals().mappings, 0U);
}

}  // namespace tagheap::process
