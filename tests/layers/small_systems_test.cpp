// Regions, the default heap, the largest grant, sizing, and the C++ faces.
#include <rapidcheck.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <tagheap/global.h>
#include <tagheap/system.h>

#include <tagheap/tagheap.hpp>

#include "tests/support/heap_fixture.hpp"

namespace tagheap::test {
namespace {

size_t pages_touched(void *memory, size_t size) {
  const uintptr_t from = reinterpret_cast<uintptr_t>(memory) / 4096 * 4096;
  std::vector<Byte> resident(size / 4096);
  EXPECT_EQ(mincore(reinterpret_cast<void *>(from), resident.size() * 4096, resident.data()), 0);
  return std::count_if(resident.begin(), resident.end(), [](Byte page) { return page & 1; });
}

constexpr size_t kHugePages = 3 * 512;  // where the system rounds a touch up to 2 MiB

}  // namespace

TEST(Sizing, TheRegionServesItsRequestAtAnyAddressAndIsTight) {
  for (size_t size = 1; size < 300000; size += 1 + size / 9) {
    for (const size_t alignment : {1, 16, 256}) {
      const size_t length = tagheap_region_for(size, alignment);
      for (const uint32_t lead : {0, 1, 15})
        EXPECT_NE(tagheap_aligned_alloc(TestHeap(length, lead), alignment, size), nullptr) << size;
    }
    const TestHeap shorter(tagheap_region_for(size, 16) - 1, 1);
    EXPECT_TRUE(shorter.heap == nullptr || shorter.take(size) == nullptr) << size;
  }
  for (const size_t size : {size_t{0}, size_t{16} << 30, SIZE_MAX})
    EXPECT_EQ(tagheap_region_for(size, 16), 0U);
  EXPECT_EQ(tagheap_region_for(8, 24), 0U);
}

TEST(Sizing, TheRecipeForSeveralBlocksIsEnough) {
  const auto size = rc::gen::oneOf(rc::gen::inRange<size_t>(1, 50), rc::gen::inRange<size_t>(1, 20000));
  const auto request = rc::gen::pair(size, rc::gen::resize(100, rc::gen::inRange(0, 13)));
  const auto holds = [](const std::vector<std::pair<size_t, int>> &requests, uint32_t lead) {
    size_t sum = 0;
    for (const auto &[bytes, power] : requests) sum += bytes + std::max(1 << power, 16) + 4;
    const TestHeap heap(tagheap_region_for(sum, 16), lead);
    return std::all_of(requests.begin(), requests.end(), [&](const auto &each) {
      return tagheap_aligned_alloc(heap, size_t{1} << each.second, each.first) != nullptr;
    });
  };
  EXPECT_TRUE(holds({8, {100, 8}}, 1));
  EXPECT_TRUE(rc::check([&] {
    const auto requests =
        *rc::gen::nonEmpty(rc::gen::container<std::vector<std::pair<size_t, int>>>(request));
    RC_ASSERT(holds(requests, *rc::gen::inRange(0U, 16U)));
  }));
}

TEST(Regions, NoBlockSpansBanksThatAreAddedApart) {
  alignas(16) static char ram[8192];
  for (const auto &[low, high] : {std::pair{&tagheap_regions_add, &tagheap_regions_add},
                                  {&tagheap_regions_add, &tagheap_regions_add_apart},
                                  {&tagheap_regions_add_apart, &tagheap_regions_add}}) {
    tagheap_regions regions{};
    ASSERT_EQ(low(&regions, ram, 4096, 0), TAGHEAP_OK);
    ASSERT_EQ(high(&regions, ram + 4096, 4096, 0), TAGHEAP_OK);
    unsigned spanning = 0, blocks = 0;
    for (; char *block = static_cast<char *>(tagheap_regions_malloc(&regions, 700)); ++blocks)
      spanning += block < ram + 4096 && block + 700 > ram + 4096;
    EXPECT_EQ(spanning, low == high ? 1U : 0U);
    EXPECT_GE(blocks, 10U);
  }
}

TEST(Regions, ABankCanBeChosenAndTheLargestRequestIsExact) {
  alignas(16) static char fast[1024], slow[4096];
  tagheap_regions regions{};
  EXPECT_EQ(tagheap_regions_largest_request(&regions), 0U);
  tagheap_regions_add_apart(&regions, fast, sizeof fast, 0);
  tagheap_regions_add_apart(&regions, slow, sizeof slow, 0);
  char *block = static_cast<char *>(tagheap_regions_alloc_in(&regions, slow, 64, 10));
  EXPECT_TRUE(block > slow && block < std::end(slow) && reinterpret_cast<uintptr_t>(block) % 64 == 0);
  EXPECT_EQ(tagheap_regions_alloc_in(&regions, fast, 1, 2000), nullptr);
  EXPECT_EQ(tagheap_regions_alloc_in(&regions, &regions, 1, 1), nullptr);
  const size_t largest = tagheap_regions_largest_request(&regions);
  EXPECT_EQ(tagheap_regions_malloc(&regions, largest + 1), nullptr);
  EXPECT_NE(tagheap_regions_malloc(&regions, largest), nullptr);
  EXPECT_LT(tagheap_regions_largest_request(&regions), sizeof fast);
  int live_blocks = 0;
  tagheap_regions_walk(
      &regions, [](void *count, void *, size_t, int live) { *static_cast<int *>(count) += live; },
      &live_blocks);
  EXPECT_EQ(live_blocks, 2);
}

TEST(Regions, AGapIsNeverTakenForMemory) {
  alignas(16) static char memory[3 * 4096];
  tagheap_regions regions{};
  ASSERT_EQ(tagheap_regions_add(&regions, memory, 4096, 0), TAGHEAP_OK);
  ASSERT_EQ(tagheap_regions_add(&regions, memory + 8192, 4096, 0), TAGHEAP_OK);
  EXPECT_EQ(tagheap_regions_add(&regions, memory + 4000, 1000, 0), TAGHEAP_BAD_REGION);
  EXPECT_EQ(tagheap_regions_add(&regions, memory + 5000, 100, 0), TAGHEAP_BAD_REGION);
  EXPECT_EQ(tagheap_regions_malloc(&regions, 5000), nullptr);
  EXPECT_EQ(tagheap_regions_free(&regions, memory + 6000), TAGHEAP_BAD_POINTER);
  void *first = painted(tagheap_regions_malloc(&regions, 1000), 1000);
  tagheap_regions_malloc(&regions, 2000);
  char *moved = static_cast<char *>(tagheap_regions_realloc(&regions, first, 3000));
  EXPECT_TRUE(moved > memory + 8192 && is_painted(moved, 1000));
  EXPECT_EQ(tagheap_regions_get_stats(&regions).blocks, 2U);
  moved[-1] = 1;
  tagheap_fault fault;
  EXPECT_EQ(tagheap_regions_check(&regions, &fault), TAGHEAP_CORRUPT);
  EXPECT_EQ(memory + 8192 + fault.offset, moved - 4);
}

TEST(Regions, CallocLeavesFreshPagesAloneAndClearsTheRest) {
  constexpr size_t kSize = 64 * kMiB;
  void *memory = mmap(nullptr, kSize, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  tagheap_regions regions{};
  tagheap_regions_add(&regions, memory, kSize, 1);
  tagheap_regions_free(&regions, painted(tagheap_regions_aligned_alloc(&regions, 4096, 5000), 5000));
  const size_t whole = tagheap_regions_get_stats(&regions).capacity - 4;
  const Byte *block = static_cast<Byte *>(tagheap_regions_calloc(&regions, 1, whole));
  EXPECT_LT(pages_touched(memory, kSize), kHugePages);
  EXPECT_EQ(std::count(block, block + whole, 0), static_cast<ptrdiff_t>(whole));
  munmap(memory, kSize);
}

TEST(DefaultHeap, EachSourceServesAndTheHandlerHears) {
  static char array[4096];
  static std::vector<tagheap_status> heard;
  set_c_malloc_handler([](tagheap_status what, void *, size_t) { heard.push_back(what); });
  for (const bool from_system : {false, true}) {
    heard.clear();
    ASSERT_EQ(from_system ? init_c_malloc_from_system(4096) : init_c_malloc(array, sizeof array), TAGHEAP_OK);
    void *block = c_calloc(10, 10);
    EXPECT_TRUE(block != nullptr && c_malloc(0) == nullptr && c_malloc(4096) == nullptr &&
                c_calloc(SIZE_MAX, 2) == nullptr);
    c_free(nullptr), c_free(block), c_free(block);
    EXPECT_EQ(c_realloc(&block, 1), nullptr);
    EXPECT_EQ(heard,
              (std::vector{TAGHEAP_NO_MEMORY, TAGHEAP_NO_MEMORY, TAGHEAP_BAD_POINTER, TAGHEAP_BAD_POINTER}));
  }
  EXPECT_EQ(init_c_malloc_from_system(SIZE_MAX), TAGHEAP_NO_MEMORY);
  EXPECT_EQ(c_malloc(1), nullptr);
}

TEST(LargestGrant, StaysUntouchedAndFailsUnder128KiB) {
  tagheap_grant grant;
  ASSERT_EQ(tagheap_take_largest(&grant, 1024 * kMiB), TAGHEAP_OK);
  EXPECT_NE(tagheap_malloc(grant.heap, grant.size / 2), nullptr);
  EXPECT_LT(pages_touched(grant.memory, grant.size), kHugePages + 512);
  tagheap_release(&grant);
  EXPECT_EQ(tagheap_take_largest(&grant, 128 * kKiB - 1), TAGHEAP_NO_MEMORY);
  EXPECT_EQ(grant.heap, nullptr);
}

TEST(Cxx, TheResourceAndTheAllocatorFollowTheStandard) {
  EXPECT_THROW(Heap(10), std::invalid_argument);
  Heap first(64 * kKiB);
  Heap heap = std::move(first);
  Heap other(4096);
  MemoryResource resource(heap);
  EXPECT_NE(resource.allocate(0), resource.allocate(0));
  EXPECT_TRUE(is_aligned(resource.allocate(1, 4096), 4096));
  EXPECT_THROW((void)resource.allocate(64 * kKiB), std::bad_alloc);
  EXPECT_TRUE(resource == MemoryResource(heap) && resource != MemoryResource(other));
  struct alignas(128) Wide {};
  EXPECT_TRUE(is_aligned(Allocator<Wide>(heap).allocate(2), 128));
  EXPECT_THROW(Allocator<Wide>(heap).allocate(SIZE_MAX / 64), std::bad_array_new_length);
  EXPECT_TRUE(Allocator<int>(heap) == Allocator<Wide>(heap) && Allocator<int>(heap) != Allocator<int>(other));
  EXPECT_EQ(heap.check(), TAGHEAP_OK);
}

}  // namespace tagheap::test
