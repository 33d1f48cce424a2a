// The default heap on memory that a port hands out.
#include <tagheap/global.h>

#include <random>

#include "tests/support/heap_fixture.hpp"

namespace tagheap::test {

struct Port : testing::Test {
  Port() { set_c_malloc_handler(nullptr); }

  static void *next_piece(size_t size) {
    return size <= limit - given ? &ram[(given += size) - size] : nullptr;
  }

  static void start(bool as_array, size_t size) {
    given = 0, limit = size;
    as_array ? void(init_c_malloc(ram, size)) : init_c_malloc_from_port(next_piece);
  }

  // How many of a seed's calls succeed before the first fails.
  static unsigned calls_served(unsigned seed) {
    std::minstd_rand random(seed);
    void *blocks[3] = {};
    for (unsigned call = 0;; ++call) {
      void *&block = blocks[random() % (1 + seed % 3)];
      if (random() % 3 == 0) c_free(block), block = nullptr;
      if ((block = c_realloc(block, 1 + call * 300 + random() % 300)) == nullptr) return call;
    }
  }

  alignas(16) static inline Byte ram[kMiB];
  static inline size_t given, limit;
};

TEST_F(Port, ABreakIsAskedOnlyForWhatIsLacking) {
  given = 0, limit = kMiB;
  init_c_malloc_from_break(next_piece);
  for (size_t size = 1; size < 200000; size *= 3) {
    void *block = c_aligned_alloc(64, size);
    ASSERT_EQ(reinterpret_cast<uintptr_t>(block) % 64, 0U);
    ASSERT_GE(c_usable_size(block), size);
    EXPECT_LT(tagheap_regions_largest_request(c_malloc_regions()), 400U);
  }
  const size_t before = given;
  EXPECT_EQ(c_malloc(kMiB), nullptr);
  EXPECT_EQ(c_aligned_alloc(48, 1), nullptr);
  EXPECT_EQ(c_usable_size(ram), 0U);
  EXPECT_EQ(given, before);
}

TEST_F(Port, TheFreeEndOfTheHeapCountsTowardARequest) {
  for (size_t size = 2000; size < kMiB; size += size / 7) {
    start(true, size);
    const size_t largest = tagheap_regions_get_stats(c_malloc_regions()).capacity - 4;
    for (const size_t first : {size_t{1}, largest / 3, largest / 3 * 2}) {
      start(false, size);
      c_free(c_malloc(first));
      EXPECT_NE(c_malloc(largest), nullptr) << size << " after " << first;
      start(false, size);
      EXPECT_TRUE(is_painted(c_realloc(painted(c_malloc(first), first), largest), first)) << size;
      EXPECT_EQ(tagheap_regions_check(c_malloc_regions(), nullptr), TAGHEAP_OK);
    }
  }
}

// A heap that grows places its blocks in other ways, so single runs differ.
TEST_F(Port, ItServesAsMuchAsOneArrayDoes) {
  unsigned by_array = 0, by_port = 0;
  for (unsigned seed = 1; seed <= 300; ++seed) {
    start(true, 64 * kKiB), by_array += calls_served(seed);
    start(false, 64 * kKiB), by_port += calls_served(seed);
  }
  EXPECT_GE(by_port, by_array - by_array / 50);
}

TEST_F(Port, AllOfEachPageIsUsed) {
  for (static size_t stride; const size_t each : {64 * kKiB, 128 * kKiB}) {
    stride = each, given = 0;
    init_c_malloc_from_sized_port([](size_t *size) -> void * {
      return given < 4 ? (*size = 64 * kKiB, &ram[given++ * stride]) : nullptr;
    });
    size_t blocks = 0;
    while (c_malloc(28) != nullptr) EXPECT_LE(given, 1 + ++blocks / 1980);
    EXPECT_GT(blocks, 4 * 1980U);
  }
}

TEST_F(Port, OneThatGivesLessThanIsAskedIsAskedAgain) {
  start(false, kMiB);
  init_c_malloc_from_sized_port([](size_t *size) { return next_piece(*size = 4096); });
  EXPECT_NE(c_malloc(100 * kKiB), nullptr);
  EXPECT_LT(given, 110 * kKiB);
}

}  // namespace tagheap::test
