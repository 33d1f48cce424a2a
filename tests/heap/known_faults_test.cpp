// One test for each kind of fault that has been reported against real allocators.
#include <array>

#include "tests/support/heap_fixture.hpp"

namespace tagheap::test {
namespace {

void expect_refused_everywhere(size_t size) {
  TestHeap heap;
  Byte *block = painted(heap.take(100), 100);
  const auto before = heap.bytes();
  EXPECT_EQ(heap.take(size), nullptr) << size;
  EXPECT_EQ(tagheap_calloc(heap, 1, size), nullptr);
  EXPECT_EQ(tagheap_realloc(heap, block, size), nullptr);
  EXPECT_EQ(tagheap_resize(heap, block, size), TAGHEAP_BAD_SIZE);
  EXPECT_EQ(tagheap_aligned_alloc(heap, 64, size), nullptr);
  EXPECT_EQ(tagheap_aligned_realloc(heap, block, 4096, size), nullptr);
  EXPECT_TRUE(heap.bytes() == before);
}

void expect_counters_match_walk(const TestHeap &heap) {
  std::array<size_t, 2> bytes{};
  size_t blocks = 0;
  for (const Seen &seen : heap.walk()) {
    bytes[seen.live ? 1 : 0] += seen.size + 4;
    blocks += seen.live ? 1 : 0;
  }
  const tagheap_stats stats = tagheap_get_stats(heap);
  EXPECT_EQ(std::tie(stats.free, stats.used, stats.blocks), std::tie(bytes[0], bytes[1], blocks));
}

}  // namespace

TEST(KnownFault, RoundingWraps) {
  for (size_t under = 0; under < 130; ++under) expect_refused_everywhere(SIZE_MAX - under);
}

TEST(KnownFault, SizeIsNarrowed) {
  for (size_t power = 64 * kKiB; power != 0; power *= 2) expect_refused_everywhere(power + 16);
}

TEST(KnownFault, ProductWraps) { EXPECT_EQ(tagheap_calloc(TestHeap(), SIZE_MAX / 2 + 2, 2), nullptr); }

TEST(KnownFault, ClassIndexRunsOffItsTable) {
  TestHeap heap;
  const size_t largest = tagheap_largest_request(heap);
  for (size_t size = 60 * kKiB; size < 70 * kKiB; ++size) {
    Byte *block = heap.take(size);
    ASSERT_EQ(block != nullptr, size <= largest);
    tagheap_free(heap, block);
  }
  for (uint64_t size = 16 * kGiB - 64; sizeof(size_t) == 8 && size < 16 * kGiB + 64; ++size) {
    ASSERT_EQ(heap.take(static_cast<size_t>(size)), nullptr);
  }
}

TEST(KnownFault, RegionTooSmallOrOdd) {
  for (size_t length = 0; length < 400; ++length) {
    for (uint32_t lead = 0; lead < 16; ++lead) {
      const TestHeap heap(length, lead);
      ASSERT_EQ(heap.heap != nullptr, length >= 128 + (16 - lead) % 16);
      if (heap.heap == nullptr) {
        std::vector<Byte> dirt(length);
        fuzz::write_noise(dirt.data(), length, 0);
        ASSERT_EQ(heap.bytes(), dirt);
        continue;
      }
      for (Byte *block : heap.fill(12)) ASSERT_TRUE(is_aligned(painted(block, 12), 16));
      ASSERT_GT(tagheap_get_stats(heap).blocks, 0U);
    }
  }
}

TEST(KnownFault, RegionTooLargeForTheSizeField) {
  if (sizeof(size_t) < 8) GTEST_SKIP() << "no region reaches the limit";
  const auto limit = static_cast<size_t>(16 * kGiB);
  EXPECT_EQ(TestHeap(limit).heap, nullptr);
  TestHeap heap(limit - 1);
  ASSERT_NE(heap.heap, nullptr);
  const size_t largest = tagheap_largest_request(heap);
  EXPECT_GT(largest, limit / 100 * 99);
  Byte *most = heap.take(largest - 16);
  EXPECT_EQ(tagheap_free(heap, heap.take(1)), TAGHEAP_OK);
  EXPECT_EQ(tagheap_free(heap, most), TAGHEAP_OK);
  EXPECT_EQ(tagheap_largest_request(heap), largest);
  EXPECT_EQ(tagheap_grow(heap, heap.arena.base() + limit), TAGHEAP_BAD_REGION);
}

TEST(KnownFault, GrowthByALittle) {
  for (size_t extra = 1; extra <= 40; ++extra) {
    for (const bool full : {false, true}) {
      TestHeap heap(500);
      for (int round = 0; round < 60; ++round) {
        if (full) heap.fill(1);
        ASSERT_EQ(heap.grow(extra), TAGHEAP_OK);
        ASSERT_EQ(heap.rule(), "none");
      }
    }
  }
}

TEST(KnownFault, AHighSizeBitReadAsAFlag) {
  TestHeap heap(600 * kMiB);
  const size_t capacity = tagheap_largest_request(heap);
  const std::array blocks{heap.take(16 * kMiB), heap.take(256 * kMiB), heap.take(300 * kMiB), heap.take(1)};
  for (const size_t index : {0U, 2U, 1U, 3U}) EXPECT_EQ(tagheap_free(heap, blocks[index]), TAGHEAP_OK);
  EXPECT_EQ(tagheap_largest_request(heap), capacity);
}

TEST(KnownFault, ASliverIsLost) {
  TestHeap heap;
  const size_t capacity = tagheap_largest_request(heap);
  Byte *hole = heap.take(1000);
  Byte *wall = heap.take(1);
  for (size_t size = 999; size > 900; --size) {
    tagheap_free(heap, hole);
    hole = heap.take(size);
  }
  tagheap_free(heap, hole);
  tagheap_free(heap, wall);
  EXPECT_EQ(tagheap_largest_request(heap), capacity);
}

TEST(KnownFault, NeighboursNotMerged) {
  std::array<size_t, 3> order{0, 1, 2};
  do {
    TestHeap heap;
    const auto blocks = heap.fill(108);
    for (const size_t index : order) tagheap_free(heap, blocks[index + 1]);
    EXPECT_EQ(heap.walk()[1].size, 3U * 112 - 4);
  } while (std::next_permutation(order.begin(), order.end()));
}

TEST(KnownFault, FailedReallocFreesTheBlock) {
  TestHeap heap;
  void *block = painted(heap.take(50), 50);
  for (size_t size = 100; void *grown = tagheap_realloc(heap, block, size); size += 777) block = grown;
  EXPECT_TRUE(is_painted(block, 50));
  EXPECT_EQ(tagheap_free(heap, block), TAGHEAP_OK);
}

TEST(KnownFault, EmptySplit) {
  for (const bool walled : {false, true}) {
    TestHeap heap;
    Byte *block = heap.take(57);
    if (walled) heap.take(1);
    EXPECT_EQ(tagheap_realloc(heap, block, 58), block);
  }
}

TEST(KnownFault, MoveCopiesTheNewLength) {
  TestHeap heap;
  Byte *hole = heap.take(30000);
  heap.take(tagheap_largest_request(heap) - 112);
  Byte *last = painted(heap.take(100), 100);
  tagheap_free(heap, hole);
  EXPECT_EQ(tagheap_realloc(heap, last, 30000), hole);
  EXPECT_TRUE(is_painted(hole, 100));
}

TEST(KnownFault, AlignedTrimTakesTooMuch) {
  TestHeap heap;
  std::vector<Byte *> blocks;
  for (size_t alignment = 16; alignment <= 4096; alignment *= 2) {
    for (int count = 0; count < 3; ++count) {
      blocks.push_back(painted(tagheap_aligned_alloc(heap, alignment, 24), 24));
      EXPECT_TRUE(is_aligned(blocks.back(), alignment));
    }
  }
  for (Byte *block : heap.fill(12)) std::memset(block, 0, 12);
  for (const Byte *block : blocks) EXPECT_TRUE(is_painted(block, 24));
}

TEST(KnownFault, ASizeJustFreedIsRefused) {
  TestHeap heap;
  Byte *block = heap.take(20010);
  heap.fill(1);
  tagheap_free(heap, block);
  EXPECT_EQ(heap.take(20010), block);
}

TEST(KnownFault, TheWholeSizeClassIsHandedOut) { EXPECT_GT(TestHeap().fill(24).size(), 62 * kKiB / 32); }

TEST(KnownFault, ZeroSizeSharesAnAddress) { EXPECT_EQ(TestHeap().take(0), nullptr); }

TEST(KnownFault, CountersDrift) {
  TestHeap heap;
  const auto blocks = heap.fill(300);
  const size_t full = tagheap_get_stats(heap).used;
  for (const size_t size : {40U, 200U, 300U}) {
    for (Byte *block : blocks) ASSERT_EQ(tagheap_realloc(heap, block, size), block);
    expect_counters_match_walk(heap);
    EXPECT_EQ(tagheap_get_stats(heap).peak, full);
  }
}

TEST(KnownFault, TheCheckerCriesWolf) {
  TestHeap heap;
  EXPECT_EQ(heap.rule(), "none");
  heap.fill(1);
  EXPECT_EQ(heap.take(1), nullptr);
  EXPECT_EQ(heap.rule(), "none");
}

}  // namespace tagheap::test
