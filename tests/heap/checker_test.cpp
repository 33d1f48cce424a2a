// Each rule broken in turn. Offsets are spelled out from docs/formats.md, so they also pin the image format.
#include <functional>
#include <set>

#include "tests/support/heap_fixture.hpp"

namespace tagheap::test {
namespace {

// Granules 6 to 19 hold, in blocks of two: live, listed, live, listed, live, listed, live. The list runs 16,
// 12, 8.
struct Busy : TestHeap {
  Busy() : TestHeap(4 * kKiB) {
    Byte *blocks[7];
    for (Byte *&block : blocks) block = take(20);
    for (const int index : {1, 3, 5}) tagheap_free(heap, blocks[index]);
    damaged = true;
  }
  uint32_t word(size_t offset) const {
    uint32_t value = 0;
    std::memcpy(&value, arena.base() + offset, 4);
    return value;
  }
  size_t set(size_t offset, uint32_t value) const {
    std::memcpy(arena.base() + offset, &value, 4);
    return offset;
  }
  size_t flip(size_t offset, uint32_t bits) const { return set(offset, word(offset) ^ bits); }
  size_t end() const { return size_t{word(12)} * 16; }
  size_t head(size_t list) const { return length() - 4 - 4 * list; }
};

constexpr size_t tag(size_t granule) { return granule * 16 - 4; }
constexpr size_t next(size_t granule) { return granule * 16; }
constexpr size_t previous(size_t granule) { return granule * 16 + 4; }

struct Breakage {
  tagheap_rule rule;
  std::function<size_t(Busy &)> apply;  // gives the offset that the checker should name
};

const std::vector<Breakage> kBreakages = {
    {TAGHEAP_RULE_MAGIC, [](Busy &h) { return h.flip(0, 1); }},
    {TAGHEAP_RULE_VERSION, [](Busy &h) { return h.set(4, 2); }},
    {TAGHEAP_RULE_EXTENT, [](Busy &h) { return h.flip(8, 1); }},
    {TAGHEAP_RULE_EXTENT, [](Busy &h) { return h.flip(12, 1); }},
    {TAGHEAP_RULE_TILING, [](Busy &h) { return h.set(tag(6), 0); }},
    {TAGHEAP_RULE_TILING, [](Busy &h) { return h.set(tag(10), 0x41414141); }},
    {TAGHEAP_RULE_END_TAG, [](Busy &h) { return h.flip(h.end() - 4, 1); }},
    {TAGHEAP_RULE_LEFT_FLAG, [](Busy &h) { return h.flip(tag(10), 2); }},
    {TAGHEAP_RULE_FOOTER, [](Busy &h) { return h.set(tag(10) - 4, 3); }},
    {TAGHEAP_RULE_MERGED, [](Busy &h) { return h.flip(tag(10), 1); }},
    {TAGHEAP_RULE_START_BITMAP, [](Busy &h) { return h.flip(h.end(), 1U << 10); }},
    {TAGHEAP_RULE_START_BITMAP, [](Busy &h) { return h.flip(h.end(), 1U << 7); }},
    {TAGHEAP_RULE_START_BITMAP, [](Busy &h) { return h.flip(h.end() + 28, 1U << 31); }},
    {TAGHEAP_RULE_SPARE, [](Busy &h) { return h.set(16, 10); }},
    {TAGHEAP_RULE_SPARE, [](Busy &h) { return h.set(16, 20); }},
    {TAGHEAP_RULE_LIST_MEMBER, [](Busy &h) { return h.set(next(8), 10); }},
    {TAGHEAP_RULE_LIST_MEMBER, [](Busy &h) { return h.set(next(8), UINT32_MAX); }},
    {TAGHEAP_RULE_LIST_MEMBER, [](Busy &h) { return h.set(16, 12), next(16); }},
    {TAGHEAP_RULE_LIST_CLASS, [](Busy &h) { return h.set(h.head(1), 16); }},
    {TAGHEAP_RULE_BACK_LINK, [](Busy &h) { return h.set(previous(8), 16); }},
    {TAGHEAP_RULE_NO_CYCLE, [](Busy &h) { return h.set(next(8), 12); }},
    {TAGHEAP_RULE_LISTED, [](Busy &h) { return h.set(next(16), 8), h.set(previous(8), 16), tag(12); }},
    {TAGHEAP_RULE_CLASS_BITMAP, [](Busy &h) { return h.flip(36, 1U << 2); }},
    {TAGHEAP_RULE_CLASS_BITMAP, [](Busy &h) { return h.flip(88, 1); }},
    {TAGHEAP_RULE_ROW_BITMAP, [](Busy &h) { return h.flip(32, 2); }},
    {TAGHEAP_RULE_USED_COUNT, [](Busy &h) { return h.flip(20, 1); }},
    {TAGHEAP_RULE_BLOCK_COUNT, [](Busy &h) { return h.flip(24, 1); }},
    {TAGHEAP_RULE_PEAK, [](Busy &h) { return h.set(28, 7); }},
    {TAGHEAP_RULE_PEAK, [](Busy &h) { return h.set(28, 256); }},
};

}  // namespace

TEST(Checker, NamesEachRuleAndItsOffset) {
  std::set<tagheap_rule> seen{TAGHEAP_RULE_NONE, TAGHEAP_RULE_REGION};
  for (const auto &[rule, apply] : kBreakages) {
    Busy heap;
    ASSERT_EQ(heap.rule(), "none");
    const size_t offset = apply(heap);
    const auto before = heap.bytes();
    EXPECT_EQ(heap.rule(), tagheap_rule_name(rule));
    EXPECT_EQ(heap.fault().offset, offset) << tagheap_rule_name(rule);
    EXPECT_EQ(tagheap_attach(heap.arena.base(), heap.length()), nullptr);
    EXPECT_TRUE(heap.bytes() == before);
    seen.insert(rule);
  }
  EXPECT_EQ(seen.size(), TAGHEAP_RULE_PEAK + 1U);
}

TEST(Checker, RefusesARegionThatCannotHoldAHeap) {
  EXPECT_EQ(TestHeap(127).rule(), "region");
  EXPECT_EQ(tagheap_check(nullptr, 4096, nullptr), TAGHEAP_CORRUPT);
}

TEST(Checker, CountsOffsetsFromTheCallersAddress) {
  TestHeap heap(kKiB, 3);
  heap.damaged = true;
  heap.arena.base()[13 + 4] ^= 1;
  EXPECT_EQ(heap.fault().offset, 17U);
}

TEST(Checker, IsNotFooledByAFreeBlockImitatedInAPayload) {
  Busy heap;
  const size_t host = static_cast<size_t>(heap.take(200) - heap.arena.base()) / 16;
  for (size_t offset = 0; offset < 36; offset += 4)
    heap.set(tag(host + 2) + offset, heap.word(tag(8) + offset));
  heap.set(next(12), static_cast<uint32_t>(host + 2));
  EXPECT_EQ(heap.rule(), "list-member");
}

TEST(Walk, StopsAtATagThatLeadsOutside) {
  Busy heap;
  heap.set(tag(10), 0x41414141);
  EXPECT_EQ(tagheap_walk(
                heap, [](void *, void *, size_t, int) {}, nullptr),
            TAGHEAP_CORRUPT);
}

}  // namespace tagheap::test
