// Each rule broken in turn, on each heap. Offsets are spelled out from docs/formats.md, so they also pin the
// image format.
#include <set>

#include "tests/support/heap_fixture.hpp"

namespace tagheap::test {
namespace {

// The header's words, in their order.
enum Field { kMagic, kVersion, kLimit, kEnd, kSpare, kUsed, kBlocks, kPeak, kRows, kClasses };

// Of 256 granules, 6 to 19 hold, in blocks of two: live, listed, live, listed, live, listed, live. The list
// runs 16, 12, 8. Live blocks follow, up to the top at 24, and there is no spare.
// Each place is an offset in the region, and each change gives its place back.
template <class H>
struct Busy : HeapOf<H> {
  using Word = typename H::Word;
  static constexpr size_t kWord = sizeof(Word), kGranules = 256;

  Busy() : HeapOf<H>(at(kGranules)) {
    Byte *blocks[7];
    for (Byte *&block : blocks) block = this->take(room_in<H>(2));
    Byte *last_freed = this->take(room_in<H>(3));
    this->take(room_in<H>(1));
    for (Byte *block : {blocks[1], blocks[3], blocks[5], last_freed}) H::free(this->heap, block);
    this->take(room_in<H>(3));  // the compact heap had it as its spare
    this->damaged = true;
  }

  static size_t at(size_t granule) { return H::kPreface + granule * H::kGranule; }
  static size_t header(size_t index) { return at(0) + index * kWord; }
  static size_t tag(size_t granule) { return at(granule) - kWord; }
  static size_t next(size_t granule) { return at(granule); }
  static size_t previous(size_t granule) { return at(granule) + kWord; }
  static size_t head(size_t list) { return at(kGranules) - kWord - kWord * list; }
  size_t end() const { return word(header(kEnd)); }

  Word word(size_t place) const {
    Word value = 0;
    std::memcpy(&value, this->arena.base() + place, kWord);
    return value;
  }
  size_t set(size_t place, size_t value) const {
    const Word narrow = static_cast<Word>(value);
    std::memcpy(this->arena.base() + place, &narrow, kWord);
    return place;
  }
  size_t flip(size_t place, size_t bits) const { return set(place, word(place) ^ bits); }
  size_t link(size_t place, size_t granule) const { return set(place, granule ^ H::kLinkMask); }
  size_t flip_start(size_t granule) const {
    return flip(at(end()) + granule / (8 * kWord) * kWord, size_t{1} << granule % (8 * kWord));
  }
};

template <class B>
struct Breakage {
  tagheap_rule rule;
  size_t (*apply)(B &);  // gives the offset that the checker should name
};

template <class B>
std::vector<Breakage<B>> breakages() {
  return {
      {TAGHEAP_RULE_MAGIC, [](B &h) { return h.flip(h.header(kMagic), 1); }},
      {TAGHEAP_RULE_VERSION, [](B &h) { return h.set(h.header(kVersion), 2); }},
      {TAGHEAP_RULE_EXTENT, [](B &h) { return h.flip(h.header(kLimit), 1); }},
      {TAGHEAP_RULE_EXTENT, [](B &h) { return h.flip(h.header(kEnd), 1); }},
      {TAGHEAP_RULE_TILING, [](B &h) { return h.set(h.tag(6), 0); }},
      {TAGHEAP_RULE_TILING, [](B &h) { return h.set(h.tag(10), 0x41414141); }},
      {TAGHEAP_RULE_END_TAG, [](B &h) { return h.flip(h.tag(h.end()), 1); }},
      {TAGHEAP_RULE_LEFT_FLAG, [](B &h) { return h.flip(h.tag(10), 2); }},
      {TAGHEAP_RULE_FOOTER, [](B &h) { return h.set(h.tag(10) - B::kWord, 3); }},
      {TAGHEAP_RULE_MERGED, [](B &h) { return h.flip(h.tag(10), 1); }},
      {TAGHEAP_RULE_START_BITMAP, [](B &h) { return h.flip_start(10); }},
      {TAGHEAP_RULE_START_BITMAP, [](B &h) { return h.flip_start(7); }},
      {TAGHEAP_RULE_START_BITMAP, [](B &h) { return h.flip_start(255); }},
      {TAGHEAP_RULE_SPARE, [](B &h) { return h.set(h.header(kSpare), 10); }},
      {TAGHEAP_RULE_SPARE, [](B &h) { return h.set(h.header(kSpare), 24); }},
      {TAGHEAP_RULE_LIST_MEMBER, [](B &h) { return h.link(h.next(8), 10); }},
      {TAGHEAP_RULE_LIST_MEMBER, [](B &h) { return h.link(h.next(8), SIZE_MAX); }},
      {TAGHEAP_RULE_LIST_MEMBER,
       [](B &h) {
         h.set(h.header(kSpare), 12);
         return h.next(16);
       }},
      {TAGHEAP_RULE_LIST_CLASS, [](B &h) { return h.set(h.head(1), 16); }},
      {TAGHEAP_RULE_BACK_LINK, [](B &h) { return h.link(h.previous(8), 16); }},
      {TAGHEAP_RULE_NO_CYCLE, [](B &h) { return h.link(h.next(8), 12); }},
      {TAGHEAP_RULE_LISTED,
       [](B &h) {
         h.link(h.next(16), 8);
         h.link(h.previous(8), 16);
         return h.tag(12);
       }},
      {TAGHEAP_RULE_CLASS_BITMAP, [](B &h) { return h.flip(h.header(kClasses), 1U << 2); }},
      {TAGHEAP_RULE_CLASS_BITMAP, [](B &h) { return h.flip(h.header(kClasses + 13), 1); }},
      {TAGHEAP_RULE_ROW_BITMAP, [](B &h) { return h.flip(h.header(kRows), 2); }},
      {TAGHEAP_RULE_USED_COUNT, [](B &h) { return h.flip(h.header(kUsed), 1); }},
      {TAGHEAP_RULE_BLOCK_COUNT, [](B &h) { return h.flip(h.header(kBlocks), 1); }},
      {TAGHEAP_RULE_PEAK, [](B &h) { return h.set(h.header(kPeak), 7); }},
      {TAGHEAP_RULE_PEAK, [](B &h) { return h.set(h.header(kPeak), 256); }},
  };
}

}  // namespace

template <class>
class Checker : public testing::Test {};
TYPED_TEST_SUITE(Checker, EveryHeap);

TYPED_TEST(Checker, NamesEachRuleAndItsOffset) {
  using H = TypeParam;
  std::set<tagheap_rule> seen{TAGHEAP_RULE_NONE, TAGHEAP_RULE_REGION};
  for (const auto &[rule, apply] : breakages<Busy<H>>()) {
    Busy<H> heap;
    ASSERT_EQ(heap.rule(), "none");
    const size_t offset = apply(heap);
    const auto before = heap.bytes();
    EXPECT_EQ(heap.rule(), tagheap_rule_name(rule));
    EXPECT_EQ(heap.fault().offset, offset) << tagheap_rule_name(rule);
    EXPECT_EQ(heap.attach(), nullptr);
    EXPECT_TRUE(heap.bytes() == before);
    seen.insert(rule);
  }
  EXPECT_EQ(seen.size(), TAGHEAP_RULE_PEAK + 1U);
}

TYPED_TEST(Checker, RefusesARegionThatCannotHoldAHeap) {
  using H = TypeParam;
  EXPECT_EQ(HeapOf<H>(H::kLeastRegion - 1).rule(), "region");
  EXPECT_EQ(H::check(nullptr, 4096, nullptr), TAGHEAP_CORRUPT);
}

TYPED_TEST(Checker, CountsOffsetsFromTheCallersAddress) {
  using H = TypeParam;
  HeapOf<H> heap(kKiB, 3);
  heap.damaged = true;
  const size_t version = H::kGranule - 3 + Busy<H>::header(kVersion);
  heap.arena.base()[version] ^= 1;
  EXPECT_EQ(heap.fault().offset, version);
}

TYPED_TEST(Checker, IsNotFooledByAFreeBlockImitatedInAPayload) {
  using H = TypeParam;
  Busy<H> heap;
  const size_t host = static_cast<size_t>(heap.take(200) - heap.arena.base() - H::kPreface) / H::kGranule;
  std::memcpy(heap.arena.base() + heap.tag(host + 2), heap.arena.base() + heap.tag(8),
              heap.at(10) - heap.tag(8));
  heap.link(heap.next(12), host + 2);
  EXPECT_EQ(heap.rule(), "list-member");
}

TYPED_TEST(Checker, WalkStopsAtATagThatLeadsOutside) {
  using H = TypeParam;
  Busy<H> heap;
  heap.set(heap.tag(10), 0x41414141);
  EXPECT_EQ(H::walk(
                heap, [](void *, void *, size_t, int) {}, nullptr),
            TAGHEAP_CORRUPT);
}

}  // namespace tagheap::test
