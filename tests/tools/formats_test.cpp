// What users stored must keep opening. The files in tests/samples are never regenerated.
#include <tagheap/compact.h>
#include <tagheap/guarded.h>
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

TEST_F(Formats, CompactImageVersion1) {
  const std::string sample = tool::read_file(kSamples / "v1.compact.heap");
  alignas(8) char region[1024];
  ASSERT_EQ(sample.copy(region, 2 * sizeof region), sizeof region);
  tagheap_compact_t *heap = tagheap_compact_attach(region, sizeof region);
  ASSERT_NE(heap, nullptr);
  EXPECT_STREQ(region + 48, "kept in a compact heap");
  EXPECT_EQ(tagheap_compact_usable_size(heap, region + 48), 30U);
  EXPECT_EQ(tagheap_compact_free(heap, region + 48), TAGHEAP_OK);
  EXPECT_EQ(tagheap_compact_check(region, sizeof region, nullptr), TAGHEAP_OK);
  EXPECT_EQ(tagheap_attach(region, sizeof region), nullptr);
}

TEST_F(Formats, GuardedImageVersion1) {
  const std::string sample = tool::read_file(kSamples / "v1.guarded.heap");
  alignas(16) char region[2048];
  ASSERT_EQ(sample.size(), sizeof region);
  std::memcpy(region, sample.data(), sizeof region);
  tagheap_guarded_t heap;
  ASSERT_NE(tagheap_guarded_attach(&heap, region, sizeof region), nullptr);
  EXPECT_STREQ(region + 112, "kept in a guarded heap");
  EXPECT_EQ(tagheap_guarded_usable_size(&heap, region + 112), 23U);
  EXPECT_EQ(tagheap_guarded_free(&heap, region + 112), TAGHEAP_OK);
  EXPECT_EQ(tagheap_guarded_check(region, sizeof region, nullptr), TAGHEAP_OK);
}

TEST_F(Formats, OperationFileVersion1) {
  const Result result = audit({"--replay", kSamples / "v1.ops", "--json"});
  ASSERT_RUNS(result);
  EXPECT_EQ(result.json()["operations"], 26);  // the fill counts each of its blocks
}

}  // namespace tagheap::test
