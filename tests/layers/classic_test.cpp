// The classic designs from C++: what sets each apart, and that each checker can fail. The auditor does the
// rest.
#include <gtest/gtest.h>

#include <tagheap/classic/address_ordered.hpp>
#include <tagheap/classic/append_only.hpp>
#include <tagheap/classic/doubly_linked.hpp>
#include <tagheap/classic/implicit_list.hpp>
#include <tagheap/classic/singly_linked.hpp>

namespace tagheap::classic {

template <class Design>
struct Classic : testing::Test {
  alignas(16) char memory[4096];
  Design heap{memory, sizeof memory};
};
using Designs = testing::Types<DoublyLinked, AddressOrdered, SinglyLinked, ImplicitList, AppendOnly>;
TYPED_TEST_SUITE(Classic, Designs, testing::internal::DefaultNameGenerator);

TYPED_TEST(Classic, HasNoneOfTheTutorialFaults) {
  for (const size_t size : {size_t{0}, size_t{4096}, SIZE_MAX / 2, SIZE_MAX - 7, SIZE_MAX})
    EXPECT_EQ(this->heap.malloc(size), nullptr);
  void *exact = this->heap.malloc(97);
  while (void *block = this->heap.malloc(1))
    EXPECT_EQ(reinterpret_cast<uintptr_t>(block) % TypeParam::kAlignment, 0U);
  this->heap.free(exact);
  EXPECT_EQ(this->heap.malloc(97), exact);
  EXPECT_EQ(this->heap.check(), nullptr);
}

TYPED_TEST(Classic, ItsCheckerSeesAnOverrun) {
  char *block = static_cast<char *>(this->heap.malloc(32));
  this->heap.malloc(32);
  std::memset(block, 1, 32 + 24);
  EXPECT_NE(this->heap.check(), nullptr);
}

TEST(Classic, DoublyLinkedAbsorbsTheNextBlockAndIgnoresStrangers) {
  alignas(16) char memory[1024];
  DoublyLinked heap(memory, sizeof memory);
  char *block = static_cast<char *>(heap.calloc(4, 8));
  EXPECT_EQ(heap.realloc(block, 500), block);
  heap.free(block + 16);
  EXPECT_EQ(heap.usable_size(block), 512U);
}

TEST(Classic, TheStaticHeapPrintsItsList) {
  static StaticHeap<1000> heap;
  void *first = heap.malloc(20);
  heap.malloc(8);
  heap.free(first);
  testing::internal::CaptureStdout();
  heap.print_free_list();
  EXPECT_EQ(testing::internal::GetCapturedStdout(),
            "24 bytes free at offset 16\n920 bytes free at offset 80\n");
}

}  // namespace tagheap::classic
