// The promises of <tagheap/tagheap.h>, call by call, on each heap.
#include "tests/support/heap_fixture.hpp"

namespace tagheap::test {

template <class>
class Calls : public testing::Test {};
TYPED_TEST_SUITE(Calls, EveryHeap);

TYPED_TEST(Calls, InitScalesItsControlDataWithTheRegion) {
  using H = TypeParam;
  for (uint32_t lead = 0; lead < 16; ++lead) {
    EXPECT_NE(HeapOf<H>(H::kPreface + kKiB, lead).take(704), nullptr);
    EXPECT_NE(HeapOf<H>(64 * kKiB, lead).take(62 * kKiB), nullptr);
  }
}

TYPED_TEST(Calls, InitRefusesNullAndAWrappingRegion) {
  using H = TypeParam;
  typename H::Outside outside;
  EXPECT_EQ(H::init(&outside, nullptr, 4096), nullptr);
  EXPECT_EQ(H::init(&outside, reinterpret_cast<void *>(UINTPTR_MAX - 255), 4096), nullptr);
}

TYPED_TEST(Calls, AttachTakesAByteCopyAsTheSameHeap) {
  using H = TypeParam;
  HeapOf<H> first(8 * kKiB, 5);
  Byte *kept = painted(first.take(100), 100);
  H::free(first, first.take(300));
  HeapOf<H> second(8 * kKiB, 5 + 3 * H::kGranule);
  std::memcpy(second.arena.base(), first.arena.base(), first.length());
  ASSERT_EQ(second.attach(), second.heap);
  const auto shift = second.arena.base() - first.arena.base();
  EXPECT_TRUE(is_painted(kept + shift, 100));
  EXPECT_EQ(second.take(40), first.take(40) + shift);
  EXPECT_EQ(H::free(second, kept), TAGHEAP_BAD_POINTER);
  EXPECT_EQ(H::free(second, kept + shift), TAGHEAP_OK);
}

TYPED_TEST(Calls, AttachRefusesDirtAndAnotherSize) {
  using H = TypeParam;
  HeapOf<H> heap;
  typename H::Outside outside;
  for (const size_t lead : {size_t{0}, H::kGranule})
    EXPECT_EQ(H::attach(&outside, heap.arena.base() + lead, heap.length() - H::kGranule), nullptr);
}

TYPED_TEST(Calls, MallocAddsItsCostAndRoundsToAGranule) {
  using H = TypeParam;
  HeapOf<H> heap;
  for (const size_t size : {size_t{1}, room_in<H>(1), room_in<H>(1) + 1, size_t{1000}, size_t{1001}}) {
    const size_t before = H::get_stats(heap).used;
    Byte *block = heap.take(size);
    EXPECT_TRUE(is_aligned(block, H::kGranule));
    EXPECT_EQ(H::usable_size(heap, block), usable_for<H>(size));
    EXPECT_EQ(H::get_stats(heap).used - before, granules_for<H>(size) * H::kGranule);
  }
}

TYPED_TEST(Calls, MallocUsesAHoleBeforeALargerUntouchedEnd) {
  using H = TypeParam;
  HeapOf<H> heap;
  Byte *hole = heap.take(2000);
  heap.take(1);
  H::free(heap, hole);
  EXPECT_EQ(heap.take(40), hole);
}

TYPED_TEST(Calls, LargestRequestIsExact) {
  using H = TypeParam;
  HeapOf<H> heap;
  const auto blocks = heap.fill(1500);
  for (size_t index = 0; index < blocks.size(); ++index) {
    if (index % 5 != 0 && index % 7 != 0) H::free(heap, blocks[index]);
  }
  while (const size_t largest = H::largest_request(heap)) {
    EXPECT_EQ(heap.take(largest + 1), nullptr);
    ASSERT_NE(heap.take(largest), nullptr);
  }
  EXPECT_EQ(H::get_stats(heap).free, 0U);
}

TYPED_TEST(Calls, CallocZeroesDirtyMemory) {
  using H = TypeParam;
  HeapOf<H> heap;
  const auto *block = static_cast<Byte *>(H::calloc(heap, 100, 7));
  ASSERT_NE(block, nullptr);
  EXPECT_EQ(std::count(block, block + 700, 0), 700);
  EXPECT_EQ(H::calloc(heap, 0, 7), nullptr);
  EXPECT_EQ(H::calloc(heap, 7, 0), nullptr);
}

TYPED_TEST(Calls, AlignedAllocTakesOnlyPowersOfTwo) {
  using H = TypeParam;
  HeapOf<H> heap;
  for (const size_t bad : {size_t{0}, size_t{3}, size_t{48}, SIZE_MAX, SIZE_MAX / 2 + 1}) {
    EXPECT_EQ(H::aligned_alloc(heap, bad, 8), nullptr);
  }
  EXPECT_TRUE(is_aligned(H::aligned_alloc(heap, 1, 8), H::kGranule));
}

TYPED_TEST(Calls, FreeAcceptsExactlyTheLiveBlocksWhateverPayloadsHold) {
  using H = TypeParam;
  HeapOf<H> heap(4 * kKiB);
  Byte *first = heap.take(12);
  Byte *host = heap.take(400);
  Byte *freed = heap.take(60);
  Byte *last = heap.take(12);
  H::free(heap, freed);
  constexpr size_t kTag = sizeof(typename H::Word);
  for (size_t at = H::kGranule; at < 400; at += H::kGranule)
    std::memcpy(host + at - kTag, first - kTag, kTag);
  const auto before = heap.bytes();
  for (Byte *at = heap.arena.base() - 64; at < heap.arena.base() + heap.length() + 64; ++at) {
    if (at == first || at == host || at == last) continue;
    ASSERT_EQ(H::free(heap, at), TAGHEAP_BAD_POINTER);
    ASSERT_EQ(H::realloc(heap, at, 8), nullptr);
    ASSERT_EQ(H::realloc(heap, at, 0), nullptr);
    ASSERT_EQ(H::resize(heap, at, 8), TAGHEAP_BAD_POINTER);
    ASSERT_EQ(H::usable_size(heap, at), 0U);
  }
  EXPECT_EQ(H::free(heap, nullptr), TAGHEAP_OK);
  EXPECT_EQ(heap.bytes(), before);
}

TYPED_TEST(Calls, ReallocOfNullAllocatesAndToZeroFrees) {
  using H = TypeParam;
  HeapOf<H> heap;
  void *block = H::realloc(heap, nullptr, 10);
  EXPECT_EQ(H::get_stats(heap).blocks, 1U);
  EXPECT_EQ(H::realloc(heap, block, 0), nullptr);
  EXPECT_EQ(H::get_stats(heap).blocks, 0U);
}

TYPED_TEST(Calls, ReallocShrinksInPlaceThenGrowsBackThenMoves) {
  using H = TypeParam;
  HeapOf<H> heap;
  Byte *block = painted(heap.take(1000), 1000);
  heap.take(1);
  EXPECT_EQ(H::realloc(heap, block, 100), block);
  EXPECT_EQ(H::realloc(heap, block, 500), block);
  EXPECT_EQ(H::usable_size(heap, block), usable_for<H>(500));
  EXPECT_FALSE(heap.walk()[1].live);
  void *moved = H::realloc(heap, block, 2000);
  EXPECT_NE(moved, block);
  EXPECT_TRUE(is_painted(moved, 100));
}

TYPED_TEST(Calls, ReallocSlidesLeftWhereNothingElseFits) {
  using H = TypeParam;
  HeapOf<H> heap;
  const auto blocks = heap.fill(1000);
  heap.fill(1);
  H::free(heap, blocks[3]);
  H::free(heap, blocks[5]);
  EXPECT_EQ(H::realloc(heap, painted(blocks[4], 1000), 3000), blocks[3]);
  EXPECT_TRUE(is_painted(blocks[3], 1000));
}

TYPED_TEST(Calls, ResizeNeverMovesOrFrees) {
  using H = TypeParam;
  HeapOf<H> heap;
  Byte *block = heap.take(100);
  EXPECT_EQ(H::resize(heap, block, 200), TAGHEAP_OK);
  heap.take(1);
  EXPECT_EQ(H::resize(heap, block, 300), TAGHEAP_BAD_SIZE);
  EXPECT_EQ(H::resize(heap, block, 0), TAGHEAP_BAD_SIZE);
  EXPECT_EQ(H::usable_size(heap, block), usable_for<H>(200));
}

TYPED_TEST(Calls, AlignedReallocMovesToGainTheAlignment) {
  using H = TypeParam;
  HeapOf<H> heap;
  Byte *block = painted(heap.take(100), 100);
  EXPECT_EQ(H::aligned_realloc(heap, block, 24, 0), nullptr);
  void *moved = H::aligned_realloc(heap, block, 1024, 50);
  EXPECT_TRUE(is_aligned(moved, 1024));
  EXPECT_TRUE(is_painted(moved, 50));
}

TYPED_TEST(Calls, ThePeakStaysUntilItIsReset) {
  using H = TypeParam;
  HeapOf<H> heap;
  heap.take(room_in<H>(1));
  H::free(heap, heap.take(room_in<H>(63)));
  EXPECT_EQ(H::get_stats(heap).peak, 64 * H::kGranule);
  H::reset_peak(heap);
  EXPECT_EQ(H::get_stats(heap).peak, H::kGranule);
}

TYPED_TEST(Calls, ResetFreesEverything) {
  using H = TypeParam;
  HeapOf<H> heap;
  const size_t capacity = H::largest_request(heap);
  const auto blocks = heap.fill(100);
  H::reset(heap);
  EXPECT_EQ(H::largest_request(heap), capacity);
  EXPECT_EQ(H::free(heap, blocks[0]), TAGHEAP_BAD_POINTER);
}

TYPED_TEST(Calls, GrowKeepsBlocksAndRefusesToShrink) {
  using H = TypeParam;
  HeapOf<H> heap(kKiB);
  Byte *block = painted(heap.take(500), 500);
  EXPECT_EQ(H::grow(heap, heap.arena.base() + kKiB - H::kGranule), TAGHEAP_BAD_REGION);
  const size_t extra = std::min<uint64_t>(kMiB, H::kRefusedRegion / 2);
  EXPECT_EQ(heap.grow(extra), TAGHEAP_OK);
  EXPECT_NE(heap.take(extra - most_overhead<H>(extra)), nullptr);
  EXPECT_TRUE(is_painted(block, 500));
}

}  // namespace tagheap::test
