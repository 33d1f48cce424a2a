// What only <tagheap/tagheap.h> has.
#include "tests/support/heap_fixture.hpp"

namespace tagheap::test {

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
