// The guarded heap in the tools, on a device, and under the default heap.
#include <tagheap/guarded.h>

#include <cstring>

#include "tests/support/command.hpp"

namespace tagheap::test {

class Guards : public InFolder {
 protected:
  Result inspect(const std::string &bytes) const {
    return run({kBuild / "bin/tagheap-inspect", write("dump", bytes), "--json"});
  }

  const std::string sample = tool::read_file(kSamples / "v1.guarded.heap");
};

TEST_F(Guards, OnACortexMFreeReportsATerminatorAndTheDumpPointsAtItsBlock) {
  const Result device =
      run({kSource / "docs/examples/cortex_m/run.sh", kBuild / "tagheap_single.h", "overrun.c"});
  ASSERT_RUNS(device);
  const Result host = run({kBuild / "bin/tagheap-inspect", "heap.bin", "--html", "heap.html"});
  EXPECT_EXIT_CODE(host, 1);
  EXPECT_THAT(device.err, HasSubstr("guard broken by the block at offset 224\n"));
  EXPECT_THAT(read("heap.html"), HasSubstr("OVERRAN: the block at offset 224"));

  // The manual shows just that.
  const std::string page = tool::read_file(kSource / "docs/debugging.md");
  EXPECT_THAT(page, HasSubstr(device.err.substr(device.err.find("guard broken"))));
  EXPECT_THAT(page, HasSubstr(host.out));
}

TEST_F(Guards, GuardedImageVersion1) {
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

TEST_F(Guards, TheInspectorFindsBothKindsAndEachDamage) {
  const auto heaps = inspect("12345" + sample + tool::read_file(kSamples / "v1.heap")).json()["heaps"];
  ASSERT_EQ(heaps.size(), 2U);
  EXPECT_EQ(heaps[0]["offset"], 5);
  EXPECT_EQ(heaps[0]["guarded"], true);
  EXPECT_EQ(heaps[0]["fault"], nullptr);
  EXPECT_EQ(heaps[1]["guarded"], false);

  for (const auto &[at, length, rule, block] :
       std::vector<std::tuple<int, int, std::string, nlohmann::json>>{{135, 1, "guard", 112},
                                                                      {135, 1900, "guard", 112},
                                                                      {170, 1, "fill", 144},
                                                                      {0, 3, "options", nullptr},
                                                                      {16, 4, "magic", nullptr}}) {
    const Result result = inspect(std::string(sample).replace(at, length, length, 'A'));
    ASSERT_EQ(result.code, 1) << result;
    auto fault = result.json()["heaps"][0]["fault"];
    EXPECT_EQ(fault["rule"], rule);
    EXPECT_EQ(fault["block_at_fault"]["offset"], block) << rule;
  }
  EXPECT_THAT(inspect(sample.substr(16)).err, HasSubstr("lacks the 16 bytes before its header"));
  EXPECT_THAT(inspect(sample.substr(0, 1000)).err, HasSubstr("cut short"));
}

TEST_F(Guards, TheAuditorTriesOverrunsOnWhatPromisesToReportThem) {
  const Result own = audit({"tagheap-guarded", "--stages", "models,damage,fuzz", "--seconds", "3", "--json"});
  ASSERT_RUNS(own);
  EXPECT_GT(own.json()["rules"]["overrun"], 0);

  write("canary.c", R"(#include <tagheap/subject.h>
    static unsigned char *next, *end;
    void *subject_create(void *memory, size_t size) { return next = memory, end = next + size, next += -(size_t)next % 16, memory; }
    void *subject_malloc(void *heap, size_t size) {
      if (size == 0 || next > end || size > (size_t)(end - next) || size + 32 > (size_t)(end - next)) return 0;
      unsigned char *block = next + 16;
      *(size_t *)next = size, block[size] = CANARY, next = block + size / 16 * 16 + 16;
      return block;
    }
    int subject_try_free(void *heap, void *block) { return !block || ((unsigned char *)block)[((size_t *)block)[-2]] == CANARY; }
    void subject_free(void *heap, void *block) {}
    unsigned subject_promises(void) { return SUBJECT_NEVER_MERGES | SUBJECT_REPORTS_OVERRUNS; })");
  const Words options{"canary.c", "--stages", "directed", "--seconds", "20", "--first", "--json"};
  EXPECT_EXIT_CODE(audit(options + Words{"-DCANARY=0xA7"}), 0);
  const auto finding = audit(options + Words{"-DCANARY=0"}).json()["findings"][0];
  ASSERT_EQ(finding["rule"], "overrun");
  ASSERT_RUNS(run(finding["build"].get<Words>()));
  EXPECT_EQ(run({"./reproducer"}).err, "broken rule: overrun\n");
}

TEST_F(Guards, TheDefaultHeapCanBeBuiltOnThem) {
  ASSERT_RUNS(run({"cmake", "-S", kSource, "-B", "out", "-DTAGHEAP_TOOLS=OFF", "-DCMAKE_BUILD_TYPE=None",
                   "-DTAGHEAP_DEFAULT_HEAP=guarded"}));
  ASSERT_RUNS(run({"cmake", "--build", "out", "--target", "tagheap"}));
  ASSERT_RUNS(run({"cc", "-I", kBuild / "include", kSource / "tests/subjects/guarded_default.c",
                   "out/lib/libtagheap.a"}));
  EXPECT_EXIT_CODE(run({"./a.out"}), 0);
  EXPECT_EXIT_CODE(audit({kSource / "tests/subjects/layers.cpp", kSource / "alloc/heap/guarded.cpp", "-I",
                          kSource, "-DLAYER=GLOBAL", "-DTAGHEAP_DEFAULT_HEAP=TAGHEAP_GUARDED",
                          "-DTAGHEAP_FOR_SIZE", "--stages", "models", "--seconds", "2", "--seed", "1"}),
                   0);
}

}  // namespace tagheap::test
