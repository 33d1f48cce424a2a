// One test for each kind of fault that has been reported against real allocators, on each heap.
#include <array>

#include "tests/support/heap_fixture.hpp"

namespace tagheap::test {
namespace {

template <class H>
void expect_refused_everywhere(size_t size) {
  HeapOf<H> heap;
  Byte *block = painted(heap.take(100), 100);
  const auto before = heap.bytes();
  EXPECT_EQ(heap.take(size), nullptr) << size;
  EXPECT_EQ(H::calloc(heap, 1, size), nullptr);
  EXPECT_EQ(H::realloc(heap, block, size), nullptr);
  EXPECT_EQ(H::resize(heap, block, size), TAGHEAP_BAD_SIZE);
  EXPECT_EQ(H::aligned_alloc(heap, 64, size), nullptr);
  EXPECT_EQ(H::aligned_realloc(heap, block, 4096, size), nullptr);
  EXPECT_TRUE(heap.bytes() == before);
}

template <class H>
void expect_counters_match_walk(const HeapOf<H> &heap) {
  std::array<size_t, 2> bytes{};
  size_t blocks = 0;
  for (const Seen &seen : heap.walk()) {
    bytes[seen.live ? 1 : 0] += granules_for<H>(seen.size) * H::kGranule;
    blocks += seen.live ? 1 : 0;
  }
  const tagheap_stats stats = H::get_stats(heap);
  EXPECT_EQ(std::tie(stats.free, stats.used, stats.blocks), std::tie(bytes[0], bytes[1], blocks));
}

}  // namespace

template <class>
class KnownFault : public testing::Test {};
TYPED_TEST_SUITE(KnownFault, EveryHeap);

TYPED_TEST(KnownFault, RoundingWraps) {
  using H = TypeParam;
  for (size_t under = 0; under < 130; ++under) expect_refused_everywhere<H>(SIZE_MAX - under);
}

TYPED_TEST(KnownFault, SizeIsNarrowed) {
  using H = TypeParam;
  for (size_t power = 64 * kKiB; power != 0; power *= 2) expect_refused_everywhere<H>(power + 16);
}

TYPED_TEST(KnownFault, ProductWraps) {
  using H = TypeParam;
  EXPECT_EQ(H::calloc(HeapOf<H>(), SIZE_MAX / 2 + 2, 2), nullptr);
}

TYPED_TEST(KnownFault, ClassIndexRunsOffItsTable) {
  using H = TypeParam;
  HeapOf<H> heap;
  const size_t largest = H::largest_request(heap);
  for (size_t size = 60 * kKiB; size < 70 * kKiB; ++size) {
    Byte *block = heap.take(size);
    ASSERT_EQ(block != nullptr, size <= largest);
    H::free(heap, block);
  }
  for (uint64_t size = H::kRefusedRegion - 64; size < H::kRefusedRegion + 64 && size <= SIZE_MAX; ++size) {
    ASSERT_EQ(heap.take(static_cast<size_t>(size)), nullptr);
  }
}

TYPED_TEST(KnownFault, RegionTooSmallOrOdd) {
  using H = TypeParam;
  for (size_t length = 0; length < 400; ++length) {
    for (uint32_t lead = 0; lead < 16; ++lead) {
      const HeapOf<H> heap(length, lead);
      ASSERT_EQ(heap.heap != nullptr, length >= H::kLeastRegion + (16 - lead) % H::kGranule);
      if (heap.heap == nullptr) {
        std::vector<Byte> dirt(length);
        fuzz::write_noise(dirt.data(), length, 0);
        ASSERT_EQ(heap.bytes(), dirt);
        continue;
      }
      for (Byte *block : heap.fill(room_in<H>(1)))
        ASSERT_TRUE(is_aligned(painted(block, room_in<H>(1)), H::kGranule));
      ASSERT_GT(H::get_stats(heap).blocks, 0U);
    }
  }
}

TYPED_TEST(KnownFault, RegionTooLargeForTheSizeField) {
  using H = TypeParam;
  if (H::kRefusedRegion > SIZE_MAX) GTEST_SKIP() << "no region reaches the limit";
  const auto limit = static_cast<size_t>(H::kRefusedRegion);
  EXPECT_EQ(HeapOf<H>(limit).heap, nullptr);
  HeapOf<H> heap(limit - 1);
  ASSERT_NE(heap.heap, nullptr);
  const size_t largest = H::largest_request(heap);
  EXPECT_GT(largest, limit - most_overhead<H>(limit));
  Byte *most = heap.take(largest - H::kGranule);
  EXPECT_EQ(H::free(heap, heap.take(1)), TAGHEAP_OK);
  EXPECT_EQ(H::free(heap, most), TAGHEAP_OK);
  EXPECT_EQ(H::largest_request(heap), largest);
  EXPECT_EQ(H::grow(heap, heap.arena.base() + limit), TAGHEAP_BAD_REGION);
}

TYPED_TEST(KnownFault, GrowthByALittle) {
  using H = TypeParam;
  for (size_t extra = 1; extra <= 40; ++extra) {
    for (const bool full : {false, true}) {
      HeapOf<H> heap(500);
      for (int round = 0; round < 60; ++round) {
        if (full) heap.fill(1);
        ASSERT_EQ(heap.grow(extra), TAGHEAP_OK);
        ASSERT_EQ(heap.rule(), "none");
      }
    }
  }
}

TYPED_TEST(KnownFault, AHighSizeBitReadAsAFlag) {
  using H = TypeParam;
  const size_t unit = std::min<uint64_t>(kMiB, H::kRefusedRegion / 600);
  HeapOf<H> heap(600 * unit);
  const size_t capacity = H::largest_request(heap);
  const std::array blocks{heap.take(16 * unit), heap.take(256 * unit), heap.take(300 * unit), heap.take(1)};
  ASSERT_EQ(H::get_stats(heap).blocks, blocks.size());
  for (const size_t index : {0U, 2U, 1U, 3U}) EXPECT_EQ(H::free(heap, blocks[index]), TAGHEAP_OK);
  EXPECT_EQ(H::largest_request(heap), capacity);
}

TYPED_TEST(KnownFault, ASliverIsLost) {
  using H = TypeParam;
  HeapOf<H> heap;
  const size_t capacity = H::largest_request(heap);
  Byte *hole = heap.take(1000);
  Byte *wall = heap.take(1);
  for (size_t size = 999; size > 900; --size) {
    H::free(heap, hole);
    hole = heap.take(size);
  }
  H::free(heap, hole);
  H::free(heap, wall);
  EXPECT_EQ(H::largest_request(heap), capacity);
}

TYPED_TEST(KnownFault, NeighboursNotMerged) {
  using H = TypeParam;
  std::array<size_t, 3> order{0, 1, 2};
  do {
    HeapOf<H> heap;
    const auto blocks = heap.fill(room_in<H>(7));
    for (const size_t index : order) H::free(heap, blocks[index + 1]);
    EXPECT_EQ(heap.walk()[1].size, room_in<H>(3 * 7));
  } while (std::next_permutation(order.begin(), order.end()));
}

TYPED_TEST(KnownFault, FailedReallocFreesTheBlock) {
  using H = TypeParam;
  HeapOf<H> heap;
  void *block = painted(heap.take(50), 50);
  for (size_t size = 100; void *grown = H::realloc(heap, block, size); size += 777) block = grown;
  EXPECT_TRUE(is_painted(block, 50));
  EXPECT_EQ(H::free(heap, block), TAGHEAP_OK);
}

TYPED_TEST(KnownFault, EmptySplit) {
  using H = TypeParam;
  for (const bool walled : {false, true}) {
    HeapOf<H> heap;
    Byte *block = heap.take(room_in<H>(4) - 3);
    if (walled) heap.take(1);
    EXPECT_EQ(H::realloc(heap, block, room_in<H>(4) - 2), block);
  }
}

TYPED_TEST(KnownFault, MoveCopiesTheNewLength) {
  using H = TypeParam;
  HeapOf<H> heap;
  Byte *hole = heap.take(30000);
  heap.take(H::largest_request(heap) - granules_for<H>(100) * H::kGranule);
  Byte *last = painted(heap.take(100), 100);
  H::free(heap, hole);
  EXPECT_EQ(H::realloc(heap, last, 30000), hole);
  EXPECT_TRUE(is_painted(hole, 100));
}

TYPED_TEST(KnownFault, AlignedTrimTakesTooMuch) {
  using H = TypeParam;
  HeapOf<H> heap;
  std::vector<Byte *> blocks;
  for (size_t alignment = H::kGranule; alignment <= 4096; alignment *= 2) {
    for (int count = 0; count < 3; ++count) {
      blocks.push_back(painted(H::aligned_alloc(heap, alignment, 24), 24));
      EXPECT_TRUE(is_aligned(blocks.back(), alignment));
    }
  }
  for (Byte *block : heap.fill(12)) std::memset(block, 0, 12);
  for (const Byte *block : blocks) EXPECT_TRUE(is_painted(block, 24));
}

TYPED_TEST(KnownFault, ASizeJustFreedIsRefused) {
  using H = TypeParam;
  HeapOf<H> heap;
  Byte *block = heap.take(20010);
  heap.fill(1);
  H::free(heap, block);
  EXPECT_EQ(heap.take(20010), block);
}

TYPED_TEST(KnownFault, TheWholeSizeClassIsHandedOut) {
  using H = TypeParam;
  EXPECT_GT(HeapOf<H>().fill(room_in<H>(2)).size(), 62 * kKiB / (2 * H::kGranule));
}

TYPED_TEST(KnownFault, ZeroSizeSharesAnAddress) {
  using H = TypeParam;
  EXPECT_EQ(HeapOf<H>().take(0), nullptr);
}

TYPED_TEST(KnownFault, CountersDrift) {
  using H = TypeParam;
  HeapOf<H> heap;
  const auto blocks = heap.fill(300);
  const size_t full = H::get_stats(heap).used;
  for (const size_t size : {40U, 200U, 300U}) {
    for (Byte *block : blocks) ASSERT_EQ(H::realloc(heap, block, size), block);
    expect_counters_match_walk(heap);
    EXPECT_EQ(H::get_stats(heap).peak, full);
  }
}

TYPED_TEST(KnownFault, TheCheckerCriesWolf) {
  using H = TypeParam;
  HeapOf<H> heap;
  EXPECT_EQ(heap.rule(), "none");
  heap.fill(1);
  EXPECT_EQ(heap.take(1), nullptr);
  EXPECT_EQ(heap.rule(), "none");
}

}  // namespace tagheap::test
