// What the guarded heap reports, and whom it blames.
#include <tagheap/guarded.h>

#include <set>

#include "tests/support/heap_fixture.hpp"

namespace tagheap::test {

struct GuardedHeap {
  explicit GuardedHeap(uint32_t options = 0, uint32_t secret = 0, size_t size = 4096)
      : arena({size, lead_to_touch_end(size), RegionSpec::kNoise}), length(size) {
    EXPECT_EQ(tagheap_guarded_init_with(&heap, arena.base(), length, secret, options), &heap);
    heap.context = &reports;
    heap.handler = [](void *count, const tagheap_damage *) { ++*static_cast<int *>(count); };
  }
  ~GuardedHeap() { EXPECT_FALSE(arena.broken_canary()); }

  operator tagheap_guarded_t *() { return &heap; }  // NOLINT(google-explicit-constructor)
  Byte *take(size_t size) { return static_cast<Byte *>(tagheap_guarded_malloc(&heap, size)); }
  std::vector<Byte> bytes() const { return {arena.base(), arena.base() + length}; }
  tagheap_fault fault() const {
    tagheap_fault found;
    tagheap_guarded_check(arena.base(), length, &found);
    return found;
  }
  int lap() {
    const int before = reports;
    for (const uint32_t laps = heap.laps; heap.laps == laps;) tagheap_guarded_patrol(&heap, 64);
    return reports - before;
  }

  fuzz::Arena arena;
  size_t length;
  tagheap_guarded_t heap;
  int reports = 0;
};

TEST(Guarded, AnyChangeToTheBytePastAnySizeIsReportedAndChangesNothing) {
  GuardedHeap heap(0, 0, 1024);
  for (size_t size = 1; size <= 70; ++size) {
    Byte *block = painted(heap.take(size), size);
    ASSERT_EQ(tagheap_guarded_usable_size(heap, block), size);
    for (unsigned change = 1; change < 256; ++change) {
      block[size] ^= change;
      const auto before = heap.bytes();
      heap.reports = 0;
      ASSERT_EQ(tagheap_guarded_free(heap, block), TAGHEAP_CORRUPT) << size << ' ' << change;
      ASSERT_EQ(tagheap_guarded_realloc(heap, block, 200), nullptr);
      ASSERT_EQ(tagheap_guarded_resize(heap, block, 1), TAGHEAP_CORRUPT);
      ASSERT_EQ(heap.reports, 3);
      ASSERT_EQ(heap.heap.damage.rule, TAGHEAP_RULE_GUARD);
      ASSERT_EQ(heap.heap.damage.address, block + size);
      ASSERT_EQ(heap.heap.damage.block, block);
      ASSERT_EQ(heap.arena.base() + heap.fault().offset, block + size);
      ASSERT_EQ(heap.bytes(), before);
      block[size] ^= change;
    }
    ASSERT_TRUE(is_painted(block, size));
    ASSERT_EQ(tagheap_guarded_free(heap, block), TAGHEAP_OK);
    ASSERT_EQ(tagheap_guarded_free(heap, block), TAGHEAP_BAD_POINTER);
  }
}

TEST(Guarded, GuardsDependOnThePlaceAndTheSecretAndCostFourBytes) {
  std::set<std::string> guards;
  for (const uint32_t secret : {0U, 1U, 2U, 1U << 31, 0x12345678U}) {
    GuardedHeap heap(0, secret);
    for (int count = 0; count < 20; ++count) guards.emplace(reinterpret_cast<char *>(heap.take(8)) + 8, 4);
    EXPECT_EQ(tagheap_guarded_get_stats(heap).used, 20U * 16);
  }
  EXPECT_EQ(guards.size(), 100U);
}

TEST(Guarded, ALongOverrunIsBlamedOnItsSourceByWhicheverCallMeetsIt) {
  for (const int value : {0, 0x41, 0xFF}) {
    GuardedHeap heap(0, 0, 256 * kKiB);
    Byte *innocent = heap.take(10);
    Byte *source = heap.take(100000);
    Byte *next = heap.take(20);
    Byte *last = heap.take(20);
    std::memset(source, value, static_cast<size_t>(last + 40 - source));  // through the top's tag
    const auto before = heap.bytes();
    for (Byte *block : {source, next, last}) {
      EXPECT_EQ(tagheap_guarded_free(heap, block), TAGHEAP_CORRUPT);
      EXPECT_EQ(heap.heap.damage.block, source);
    }
    EXPECT_EQ(heap.heap.damage.address, last - 4);
    EXPECT_EQ(heap.take(1), nullptr);
    EXPECT_EQ(heap.heap.damage.block, source);
    EXPECT_EQ(tagheap_guarded_largest_request(heap), 0U);
    EXPECT_EQ(heap.reports, 5);
    EXPECT_EQ(heap.bytes(), before);
    EXPECT_EQ(tagheap_guarded_usable_size(heap, innocent), 10U);
  }
}

TEST(Guarded, AnOverrunToTheRegionsEndIsStillNoBadPointer) {
  for (const int value : {0, 0x41, 0xFF}) {
    GuardedHeap heap;
    heap.take(700);
    Byte *block = heap.take(10);
    std::memset(block, value, static_cast<size_t>(heap.arena.base() + heap.length - block));
    EXPECT_EQ(tagheap_guarded_free(heap, block), TAGHEAP_CORRUPT);
    EXPECT_GT(heap.lap(), 0);
    tagheap_guarded_reset(heap);
    EXPECT_EQ(heap.fault().rule, TAGHEAP_RULE_NONE);
  }
}

TEST(Guarded, NullWrittenAfterAFreeIsReportedAtEveryOffset) {
  for (const bool has_neighbour : {false, true}) {
    for (size_t offset = 0; offset < 40; offset += 4) {
      GuardedHeap heap(TAGHEAP_FILL_FREED);
      Byte *block = heap.take(40);
      if (has_neighbour) heap.take(1);
      tagheap_guarded_free(heap, block);
      EXPECT_EQ(heap.lap(), 0);
      std::memset(block + offset, 0, 4);
      EXPECT_EQ(heap.arena.base() + heap.fault().offset, block + offset);
      EXPECT_GT(heap.lap(), 0);
      EXPECT_EQ(heap.take(40), nullptr);
      EXPECT_EQ(heap.heap.damage.address, block + offset);
      EXPECT_EQ(heap.heap.damage.block, block);
    }
  }
}

TEST(Guarded, ThePatrolGoesOnWhileTheHeapChanges) {
  GuardedHeap heap(TAGHEAP_FILL_FREED);
  Byte *guilty = heap.take(5);
  guilty[5] = 0;
  std::vector<void *> blocks(7);
  size_t slices = 0;
  for (; tagheap_guarded_patrol(heap, 32) == TAGHEAP_OK; ++slices) {
    void *&block = blocks[slices % blocks.size()];
    block = tagheap_guarded_realloc(heap, block, slices * 37 % 5 * 100);
  }
  EXPECT_EQ(slices, (4096 - 128) / 32);
  EXPECT_EQ(heap.heap.damage.block, guilty);
  EXPECT_EQ(heap.reports, 1);
}

TEST(Guarded, AReallocThatMeetsDamageLateKeepsItsResultAndSpreadsNothing) {
  GuardedHeap heap;
  Byte *block = painted(heap.take(200), 200);
  heap.take(1);
  Byte *head = heap.take(90);
  heap.take(1);
  tagheap_guarded_free(heap, head);
  head[4] ^= 1;  // of the list that the block's tail would join
  EXPECT_EQ(tagheap_guarded_realloc(heap, block, 88), block);
  EXPECT_EQ(heap.heap.damage.block, head);
  head[4] ^= 1;
  EXPECT_EQ(heap.fault().rule, TAGHEAP_RULE_NONE);
  EXPECT_TRUE(is_painted(block, 88));
}

// A tag of this size, sent to its list, would name a head far outside the region.
TEST(Guarded, ASpareThatNamesALiveNeighbourIsNotFollowed) {
  GuardedHeap heap(0, 0, 1024);
  Byte *left = heap.take(8), *block = heap.take(8), *right = heap.take(8);
  tagheap_guarded_free(heap, left);
  const uint32_t spare = static_cast<uint32_t>(right - heap.arena.base()) / 16 - 1, tag = 0xFFFFFFF0;
  std::memcpy(heap.arena.base() + 32, &spare, 4);
  std::memcpy(right - 4, &tag, 4);
  const auto before = heap.bytes();
  EXPECT_EQ(tagheap_guarded_free(heap, block), TAGHEAP_CORRUPT);
  EXPECT_EQ(heap.bytes(), before);
}

// So would the fill, as a tag, if it were written before the spare had gone to its list.
TEST(Guarded, ASpareForgedInsideTheFreedBlockIsListedAtTheSizeThatWasChecked) {
  GuardedHeap heap(TAGHEAP_FILL_FREED, 0, 1024);
  Byte *left = heap.take(8), *block = heap.take(100), *right = heap.take(8);
  heap.take(8);
  tagheap_guarded_free(heap, left);
  const uint32_t spare = static_cast<uint32_t>(block - heap.arena.base()) / 16;  // its second granule
  const uint32_t forged[] = {7 << 2 | 1, 0xDDDDDDDD, 0xDDDDDDDD}, footer = 7;
  std::memcpy(heap.arena.base() + 32, &spare, 4);
  std::memcpy(block + 12, forged, sizeof forged);
  std::memcpy(right + 8, &footer, 4);
  EXPECT_EQ(tagheap_guarded_free(heap, block), TAGHEAP_OK);
  uint32_t head = 0;
  std::memcpy(&head, heap.arena.base() + heap.length - 4 - 4 * 7, 4);
  EXPECT_EQ(head, spare);
}

TEST(Guarded, ACopyIsTheSameHeapAndThePlainHeapIsAnother) {
  GuardedHeap heap(TAGHEAP_FILL_FREED, 77), copy;
  const size_t offset = static_cast<size_t>(heap.take(33) - heap.arena.base());
  std::memcpy(copy.arena.base(), heap.arena.base(), heap.length);
  EXPECT_EQ(tagheap_attach(copy.arena.base(), copy.length), nullptr);
  ASSERT_EQ(tagheap_guarded_attach(copy, copy.arena.base(), copy.length), &copy.heap);
  EXPECT_EQ(tagheap_guarded_usable_size(copy, copy.arena.base() + offset), 33U);
  for (size_t at = 0; at < 16; ++at) {
    copy.arena.base()[at] ^= 4;
    EXPECT_EQ(copy.fault().rule, TAGHEAP_RULE_OPTIONS);
    EXPECT_EQ(tagheap_guarded_patrol(copy, SIZE_MAX), TAGHEAP_CORRUPT);
    EXPECT_EQ(copy.heap.damage.address, copy.arena.base() + at / 4 * 4);
    EXPECT_EQ(tagheap_guarded_patrol(copy, SIZE_MAX), TAGHEAP_OK);
    copy.arena.base()[at] ^= 4;
  }
  tagheap_init(copy.arena.base(), copy.length);
  EXPECT_EQ(tagheap_guarded_attach(copy, copy.arena.base(), copy.length), nullptr);
}

TEST(Guarded, InitRefusesWhatItCannotGuard) {
  alignas(16) Byte memory[512] = {};
  tagheap_guarded_t heap;
  EXPECT_EQ(tagheap_guarded_init(&heap, memory, 143), nullptr);
  EXPECT_EQ(tagheap_guarded_init(nullptr, memory, 512), nullptr);
  EXPECT_EQ(tagheap_guarded_init(reinterpret_cast<tagheap_guarded_t *>(memory + 256), memory, 512), nullptr);
  EXPECT_EQ(tagheap_guarded_init_with(&heap, memory, 512, 0, 2), nullptr);
  EXPECT_EQ(std::count(memory, memory + 512, 0), 512);
  ASSERT_EQ(tagheap_guarded_init(&heap, memory, 144), &heap);
  EXPECT_EQ(tagheap_guarded_largest_request(&heap), 8U);
  for (size_t less = 0; less < 40; ++less) EXPECT_EQ(tagheap_guarded_malloc(&heap, SIZE_MAX - less), nullptr);
  EXPECT_EQ(heap.damage.rule, TAGHEAP_RULE_NONE);
}

}  // namespace tagheap::test
