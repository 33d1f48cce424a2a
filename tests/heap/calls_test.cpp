// The promises of <tagheap/tagheap.h>, call by call.
#include "tests/support/heap_fixture.hpp"

namespace tagheap::test {

TEST(Init, ControlDataScalesWithTheRegion) {
  for (uint32_t lead = 0; lead < 16; ++lead) {
    EXPECT_NE(TestHeap(kKiB, lead).take(704), nullptr);
    EXPECT_NE(TestHeap(64 * kKiB, lead).take(62 * kKiB), nullptr);
  }
}

TEST(Init, RefusesNullAndAWrappingRegion) {
  EXPECT_EQ(tagheap_init(nullptr, 4096), nullptr);
  EXPECT_EQ(tagheap_init(reinterpret_cast<void *>(UINTPTR_MAX - 255), 4096), nullptr);
}

TEST(Attach, AByteCopyIsTheSameHeap) {
  TestHeap first(8 * kKiB, 5);
  Byte *kept = painted(first.take(100), 100);
  tagheap_free(first, first.take(300));
  TestHeap second(8 * kKiB, 5 + 48);
  std::memcpy(second.arena.base(), first.arena.base(), first.length());
  ASSERT_EQ(tagheap_attach(second.arena.base(), second.length()), second.heap);
  const auto shift = second.arena.base() - first.arena.base();
  EXPECT_TRUE(is_painted(kept + shift, 100));
  EXPECT_EQ(second.take(40), first.take(40) + shift);
  EXPECT_EQ(tagheap_free(second, kept), TAGHEAP_BAD_POINTER);
  EXPECT_EQ(tagheap_free(second, kept + shift), TAGHEAP_OK);
}

TEST(Attach, RefusesDirtAndAnotherSize) {
  TestHeap heap;
  EXPECT_EQ(tagheap_attach(heap.arena.base(), heap.length() - 16), nullptr);
  EXPECT_EQ(tagheap_attach(heap.arena.base() + 16, heap.length() - 16), nullptr);
}

TEST(Malloc, ABlockCostsFourBytesAndRoundsToSixteen) {
  TestHeap heap;
  for (const auto &[size, usable] : {std::pair<size_t, size_t>{1, 12}, {12, 12}, {13, 28}, {1000, 1004}}) {
    Byte *block = heap.take(size);
    EXPECT_TRUE(is_aligned(block, 16));
    EXPECT_EQ(tagheap_usable_size(heap, block), usable);
  }
}

TEST(Malloc, UsesAHoleBeforeTheUntouchedEnd) {
  TestHeap heap;
  Byte *hole = heap.take(2000);
  heap.take(1);
  tagheap_free(heap, hole);
  EXPECT_EQ(heap.take(40), hole);
}

TEST(Malloc, LargestRequestIsExact) {
  TestHeap heap;
  const auto blocks = heap.fill(1500);
  for (size_t index = 0; index < blocks.size(); ++index) {
    if (index % 5 != 0 && index % 7 != 0) tagheap_free(heap, blocks[index]);
  }
  while (const size_t largest = tagheap_largest_request(heap)) {
    EXPECT_EQ(heap.take(largest + 1), nullptr);
    ASSERT_NE(heap.take(largest), nullptr);
  }
  EXPECT_EQ(tagheap_get_stats(heap).free, 0U);
}

TEST(Calloc, ZeroesDirtyMemory) {
  TestHeap heap;
  const auto *block = static_cast<Byte *>(tagheap_calloc(heap, 100, 7));
  ASSERT_NE(block, nullptr);
  EXPECT_EQ(std::count(block, block + 700, 0), 700);
  EXPECT_EQ(tagheap_calloc(heap, 0, 7), nullptr);
  EXPECT_EQ(tagheap_calloc(heap, 7, 0), nullptr);
}

TEST(AlignedAlloc, TakesOnlyPowersOfTwo) {
  TestHeap heap;
  for (const size_t bad : {size_t{0}, size_t{3}, size_t{48}, SIZE_MAX, SIZE_MAX / 2 + 1}) {
    EXPECT_EQ(tagheap_aligned_alloc(heap, bad, 8), nullptr);
  }
  EXPECT_TRUE(is_aligned(tagheap_aligned_alloc(heap, 1, 8), 16));
}

TEST(Free, AcceptsExactlyTheLiveBlocksWhateverPayloadsHold) {
  TestHeap heap(4 * kKiB);
  Byte *first = heap.take(12);
  Byte *host = heap.take(400);
  Byte *freed = heap.take(60);
  Byte *last = heap.take(12);
  tagheap_free(heap, freed);
  for (size_t at = 16; at < 400; at += 16) std::memcpy(host + at - 4, first - 4, 4);
  const auto before = heap.bytes();
  for (Byte *at = heap.arena.base() - 64; at < heap.arena.base() + heap.length() + 64; ++at) {
    if (at == first || at == host || at == last) continue;
    ASSERT_EQ(tagheap_free(heap, at), TAGHEAP_BAD_POINTER);
    ASSERT_EQ(tagheap_realloc(heap, at, 8), nullptr);
    ASSERT_EQ(tagheap_realloc(heap, at, 0), nullptr);
    ASSERT_EQ(tagheap_resize(heap, at, 8), TAGHEAP_BAD_POINTER);
    ASSERT_EQ(tagheap_usable_size(heap, at), 0U);
  }
  EXPECT_EQ(tagheap_free(heap, nullptr), TAGHEAP_OK);
  EXPECT_EQ(heap.bytes(), before);
}

TEST(Realloc, NullAllocatesAndZeroFrees) {
  TestHeap heap;
  void *block = tagheap_realloc(heap, nullptr, 10);
  EXPECT_EQ(tagheap_get_stats(heap).blocks, 1U);
  EXPECT_EQ(tagheap_realloc(heap, block, 0), nullptr);
  EXPECT_EQ(tagheap_get_stats(heap).blocks, 0U);
}

TEST(Realloc, ShrinksInPlaceThenGrowsBackThenMoves) {
  TestHeap heap;
  Byte *block = painted(heap.take(1000), 1000);
  heap.take(1);
  EXPECT_EQ(tagheap_realloc(heap, block, 100), block);
  EXPECT_EQ(tagheap_realloc(heap, block, 500), block);
  EXPECT_EQ(tagheap_usable_size(heap, block), 508U);
  EXPECT_FALSE(heap.walk()[1].live);
  void *moved = tagheap_realloc(heap, block, 2000);
  EXPECT_NE(moved, block);
  EXPECT_TRUE(is_painted(moved, 100));
}

TEST(Realloc, SlidesLeftWhereNothingElseFits) {
  TestHeap heap;
  const auto blocks = heap.fill(1000);
  heap.fill(1);
  tagheap_free(heap, blocks[3]);
  tagheap_free(heap, blocks[5]);
  EXPECT_EQ(tagheap_realloc(heap, painted(blocks[4], 1000), 3000), blocks[3]);
  EXPECT_TRUE(is_painted(blocks[3], 1000));
}

TEST(Resize, NeverMovesOrFrees) {
  TestHeap heap;
  Byte *block = heap.take(100);
  EXPECT_EQ(tagheap_resize(heap, block, 200), TAGHEAP_OK);
  heap.take(1);
  EXPECT_EQ(tagheap_resize(heap, block, 300), TAGHEAP_BAD_SIZE);
  EXPECT_EQ(tagheap_resize(heap, block, 0), TAGHEAP_BAD_SIZE);
  EXPECT_EQ(tagheap_usable_size(heap, block), 204U);
}

TEST(AlignedRealloc, MovesToGainTheAlignment) {
  TestHeap heap;
  Byte *block = painted(heap.take(100), 100);
  EXPECT_EQ(tagheap_aligned_realloc(heap, block, 24, 0), nullptr);
  void *moved = tagheap_aligned_realloc(heap, block, 1024, 50);
  EXPECT_TRUE(is_aligned(moved, 1024));
  EXPECT_TRUE(is_painted(moved, 50));
}

TEST(Stats, ThePeakStaysUntilItIsReset) {
  TestHeap heap;
  heap.take(12);
  tagheap_free(heap, heap.take(1004));
  EXPECT_EQ(tagheap_get_stats(heap).peak, 1024U);
  tagheap_reset_peak(heap);
  EXPECT_EQ(tagheap_get_stats(heap).peak, 16U);
}

TEST(Reset, FreesEverything) {
  TestHeap heap;
  const size_t capacity = tagheap_largest_request(heap);
  const auto blocks = heap.fill(100);
  tagheap_reset(heap);
  EXPECT_EQ(tagheap_largest_request(heap), capacity);
  EXPECT_EQ(tagheap_free(heap, blocks[0]), TAGHEAP_BAD_POINTER);
}

TEST(Grow, KeepsBlocksAndRefusesToShrink) {
  TestHeap heap(kKiB);
  Byte *block = painted(heap.take(500), 500);
  EXPECT_EQ(tagheap_grow(heap, heap.arena.base() + 1008), TAGHEAP_BAD_REGION);
  EXPECT_EQ(heap.grow(kMiB), TAGHEAP_OK);
  EXPECT_NE(heap.take(1000000), nullptr);
  EXPECT_TRUE(is_painted(block, 500));
}

TEST(Dump, ShowsBlocksListsAndDamage) {
  TestHeap heap(kKiB);
  const auto dump = [&] {
    std::string text;
    tagheap_dump(
        heap, [](void *into, const char *line) { *static_cast<std::string *>(into) += line; }, &text);
    return text;
  };
  Byte *first = heap.take(20);
  heap.take(1);
  tagheap_free(heap, first);
  EXPECT_EQ(dump(),
            "heap: used 16 free 720 peak 48 blocks 1\nfree 96 size 28\nlive 128 size 12\nfree 144 size 684\n"
            "list 2: 96\ntop: 144\n");
  heap.damaged = true;
  first[24] ^= 1;
  EXPECT_NE(dump().find("broken at 120: footer"), std::string::npos);
}

TEST(Names, EveryStatusHasItsOwnText) {
  std::vector<std::string> texts;
  for (int status = 0; status <= TAGHEAP_CORRUPT + 1; ++status) {
    texts.emplace_back(tagheap_status_text(static_cast<tagheap_status>(status)));
    EXPECT_EQ(std::count(texts.begin(), texts.end(), texts.back()), 1);
  }
}

}  // namespace tagheap::test
