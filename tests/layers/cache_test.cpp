// The cache's own promises. The auditor and a fuzz target hold it to the model.
#include <tagheap/cache.h>

#include "tests/support/heap_fixture.hpp"

namespace tagheap::test {

struct Cache : testing::Test {
  ~Cache() override { EXPECT_EQ(tagheap_cache_check(cache), damaged ? TAGHEAP_CORRUPT : TAGHEAP_OK); }

  TestHeap heap;
  tagheap_cache_t *cache = tagheap_cache_create(heap, 1024);
  bool damaged = false;
};

TEST_F(Cache, BadAndDoubleFreesAreRefusedAndChangeNothing) {
  Byte *block = static_cast<Byte *>(tagheap_cache_malloc(cache, 40));
  Byte *live = static_cast<Byte *>(tagheap_cache_malloc(cache, 40));
  ASSERT_EQ(tagheap_cache_free(cache, block), TAGHEAP_OK);
  const auto before = heap.bytes();
  for (Byte *stray = heap.arena.base() - 32; stray < heap.arena.base() + heap.length() + 32; ++stray) {
    if (stray == live) continue;
    ASSERT_EQ(tagheap_cache_free(cache, stray), TAGHEAP_BAD_POINTER);
    ASSERT_EQ(tagheap_cache_realloc(cache, stray, 8), nullptr);
    ASSERT_EQ(tagheap_cache_usable_size(cache, stray), 0U);
  }
  EXPECT_EQ(heap.bytes(), before);
  EXPECT_EQ(tagheap_cache_malloc(cache, 40), block);
}

TEST_F(Cache, AStackKeepsItsBoundAndIsFlushedBeforeARequestFails) {
  const size_t largest = tagheap_largest_request(heap);
  std::vector<void *> blocks;
  while (void *block = tagheap_cache_malloc(cache, 28)) blocks.push_back(block);
  for (void *block : blocks) tagheap_cache_free(cache, block);
  EXPECT_EQ(tagheap_get_stats(heap).blocks, 1 + 1024U / 32);
  EXPECT_NE(tagheap_cache_malloc(cache, largest), nullptr);
}

TEST_F(Cache, ItServesWhatTheHeapGainsByGrowth) {
  while (tagheap_cache_malloc(cache, 100) != nullptr) {
  }
  ASSERT_EQ(heap.grow(8 * kKiB), TAGHEAP_OK);
  void *block = nullptr;
  for (int count = 0; count < 50; ++count) ASSERT_NE(block = tagheap_cache_malloc(cache, 100), nullptr);
  EXPECT_EQ(tagheap_cache_free(cache, block), TAGHEAP_OK);
  EXPECT_EQ(tagheap_cache_free(cache, block), TAGHEAP_BAD_POINTER);
}

TEST_F(Cache, DestroyingItLeavesOnlyTheCallersBlocks) {
  TestHeap other;
  tagheap_cache_t *brief = tagheap_cache_create(other, SIZE_MAX);
  void *block = tagheap_cache_malloc(brief, 1);
  tagheap_cache_destroy(brief);
  EXPECT_EQ(tagheap_free(other, block), TAGHEAP_OK);
  EXPECT_EQ(tagheap_get_stats(other).used, 0U);
}

TEST_F(Cache, ItsCheckerSeesAWriteAfterFree) {
  void *block = tagheap_cache_malloc(cache, 40);
  tagheap_cache_free(cache, block);
  std::memset(block, 1, 4);
  damaged = true;
}

}  // namespace tagheap::test
