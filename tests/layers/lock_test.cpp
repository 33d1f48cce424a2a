// What the regions do under the caller's lock, which may mask interrupts, and what may happen while it is
// free.
#include <tagheap/regions.h>

#include <functional>
#include <numeric>
#include <utility>

#include "tests/support/heap_fixture.hpp"

namespace tagheap::test {

struct UnderTheLock : testing::Test {
  static constexpr size_t kBank = 100 * kKiB;

  UnderTheLock() { tagheap_regions_add(&regions, ram.data(), kBank, 0); }
  ~UnderTheLock() override {
    EXPECT_LT(most_changed, 200U);
    EXPECT_EQ(tagheap_regions_check(&regions, nullptr), TAGHEAP_OK);
  }

  static void lock(void *context) {
    auto &test = *static_cast<UnderTheLock *>(context);
    EXPECT_FALSE(std::exchange(test.is_locked, true));
    test.before = test.ram;
  }

  static void unlock(void *context) {
    auto &test = *static_cast<UnderTheLock *>(context);
    EXPECT_TRUE(std::exchange(test.is_locked, false));
    const size_t changed = std::inner_product(test.ram.begin(), test.ram.end(), test.before.begin(),
                                              size_t{0}, std::plus<>(), std::not_equal_to<>());
    test.most_changed = std::max(test.most_changed, changed);
    if (const auto handler = std::exchange(test.interrupt, nullptr)) handler();
  }

  Byte *take(size_t size) { return painted(tagheap_regions_malloc(&regions, size), size); }

  // An interrupt between the halves of the realloc takes and overwrites all that it can.
  Byte *moved(Byte *block, size_t size) {
    std::vector<void *> taken;
    interrupt = [&] {
      EXPECT_EQ(tagheap_regions_check(&regions, nullptr), TAGHEAP_OK);
      while (void *other = tagheap_regions_malloc(&regions, 1000))
        taken.push_back(std::memset(other, 0, 1000));
    };
    void *result = tagheap_regions_realloc(&regions, block, size);
    for (void *other : taken) EXPECT_EQ(tagheap_regions_free(&regions, other), TAGHEAP_OK);
    return static_cast<Byte *>(result);
  }

  std::vector<Byte> ram = std::vector<Byte>(2 * kBank, 0xa5), before;
  std::function<void()> interrupt;
  size_t most_changed = 0;
  bool is_locked = false;
  tagheap_regions regions{nullptr, lock, unlock, this};
};

TEST_F(UnderTheLock, CallocDoesNotClear) {
  const Byte *block = static_cast<Byte *>(tagheap_regions_calloc(&regions, 3, 20000));
  EXPECT_EQ(std::count(block, block + 60000, 0), 60000);
}

TEST_F(UnderTheLock, ReallocDoesNotCopyToAnotherBlock) {
  Byte *block = take(20000);
  take(1);
  EXPECT_TRUE(is_painted(moved(block, 30000), 20000));
  EXPECT_EQ(tagheap_regions_get_stats(&regions).blocks, 2U);
}

TEST_F(UnderTheLock, ReallocDoesNotSlideIntoTheHoleBefore) {
  Byte *hole = take(30000), *block = take(50000);
  take(1);
  tagheap_regions_free(&regions, hole);
  EXPECT_EQ(moved(block, 60000), hole);
  EXPECT_TRUE(is_painted(hole, 50000));
  EXPECT_EQ(tagheap_regions_usable_size(&regions, hole), 60012U);
}

TEST_F(UnderTheLock, ReallocDoesNotCopyToAnotherRegion) {
  Byte *block = take(60000);
  take(1);
  tagheap_regions_add_apart(&regions, &ram[kBank], kBank, 0);
  Byte *result = moved(block, 70000);
  EXPECT_TRUE(result > &ram[kBank] && is_painted(result, 60000));
}

TEST_F(UnderTheLock, ThePeakCountsAMovedBlockOnce) {
  Byte *block = take(20000);
  take(1);
  ASSERT_NE(tagheap_regions_realloc(&regions, block, 30000), block);
  const tagheap_stats stats = tagheap_regions_get_stats(&regions);
  EXPECT_EQ(stats.peak, stats.used);
}

}  // namespace tagheap::test
