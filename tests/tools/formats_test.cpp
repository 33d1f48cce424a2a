// What users stored must keep opening. The files in tests/samples are never regenerated.
#include <tagheap/tagheap.h>

#include <cstring>

#include "tests/support/command.hpp"

namespace tagheap::test {

using Formats = InFolder;

TEST_F(Formats, HeapImageVersion1) {
  const std::string image = tool::read_file(kSamples / "v1.heap");
  alignas(16) char region[4096];
  ASSERT_EQ(image.size(), sizeof region);
  std::memcpy(region, image.data(), sizeof region);
  tagheap_t *heap = tagheap_attach(region, sizeof region);
  ASSERT_NE(heap, nullptr);
  EXPECT_EQ(tagheap_get_stats(heap).blocks, 4U);
  EXPECT_STREQ(region + 96, "kept in a version 1 heap");
  EXPECT_EQ(tagheap_free(heap, region + 96), TAGHEAP_OK);
  EXPECT_EQ(tagheap_check(region, sizeof region, nullptr), TAGHEAP_OK);
}

TEST_F(Formats, OperationFileVersion1) {
  const Result result = audit({"--replay", kSamples / "v1.ops", "--json"});
  ASSERT_RUNS(result);
  EXPECT_EQ(result.json()["operations"], 26);  // the fill counts each of its blocks
}

}  // namespace tagheap::test
