// Where the compact heap differs from the plain one.
#include <tagheap/compact.h>

#include "tests/support/heap_fixture.hpp"

namespace tagheap::test {

constexpr size_t k128KiB = 128 * 1024;
alignas(8) static char ram[k128KiB + 16];

TEST(Compact, TakesFrom64BytesToAllOf128KiB) {
  for (const size_t size : {size_t{63}, k128KiB + 8})
    EXPECT_EQ(tagheap_compact_init(ram, size), nullptr) << size;
  EXPECT_EQ(tagheap_compact_init(ram + 1, 70), nullptr);
  for (const size_t size : {size_t{64}, size_t{131000}, k128KiB, k128KiB + 7}) {
    tagheap_compact_t *heap = tagheap_compact_init(ram, size);
    ASSERT_NE(heap, nullptr) << size;
    const size_t largest = tagheap_compact_largest_request(heap);
    EXPECT_GE(largest + 420, size - size / 64);
    EXPECT_EQ(tagheap_compact_malloc(heap, largest + 1), nullptr);
    void *all = tagheap_compact_malloc(heap, largest);
    EXPECT_EQ(tagheap_compact_usable_size(heap, all), largest);
    EXPECT_EQ(tagheap_compact_attach(ram, size), heap);
    EXPECT_EQ(tagheap_compact_free(heap, all), TAGHEAP_OK);
    EXPECT_EQ(tagheap_compact_check(ram, size, nullptr), TAGHEAP_OK);
  }
}

TEST(Compact, ABlockCostsTwoBytesAndNoSizeIsCutTo16Bits) {
  tagheap_compact_t *heap = tagheap_compact_init(ram, k128KiB);
  for (const size_t size : {k128KiB, 4 * k128KiB + 6, SIZE_MAX - 5})
    EXPECT_EQ(tagheap_compact_malloc(heap, size), nullptr) << size;
  char *first = static_cast<char *>(tagheap_compact_malloc(heap, 6));
  EXPECT_EQ(tagheap_compact_malloc(heap, 7), first + 8);
  EXPECT_EQ(tagheap_compact_malloc(heap, 70000), first + 24);
  EXPECT_EQ(
      tagheap_compact_free(heap, reinterpret_cast<void *>(reinterpret_cast<uintptr_t>(first) + 4 * k128KiB)),
      TAGHEAP_BAD_POINTER);
  EXPECT_EQ(tagheap_compact_get_stats(heap).used, 8U + 16 + 70008);
}

TEST(Compact, TheEndOfTheHeapIsUsedBeforeALargerHole) {
  tagheap_compact_t *heap = tagheap_compact_init(ram, 4096);
  void *hole = tagheap_compact_malloc(heap, 2000);
  char *last = static_cast<char *>(tagheap_compact_malloc(heap, tagheap_compact_largest_request(heap) - 200));
  tagheap_compact_free(heap, hole);
  EXPECT_GT(tagheap_compact_malloc(heap, 100), last);
  EXPECT_EQ(tagheap_compact_malloc(heap, 2000), hole);
}

}  // namespace tagheap::test
