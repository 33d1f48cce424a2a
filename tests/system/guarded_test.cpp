// The guarded heap on a device and under the default heap, and the audit of other guards.
#include "tests/support/command.hpp"

namespace tagheap::test {

using Guards = InFolder;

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

TEST_F(Guards, TheAuditorTriesOverrunsOnWhatPromisesToReportThem) {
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
    unsigned subject_promises(void) { return SUBJECT_NEVER_FREES | SUBJECT_REPORTS_OVERRUNS; })");
  const Words options = each_stage() + Words{"canary.c", "--stages", "directed,models", "--first", "--json"};
  EXPECT_TRUE(passed(audit(options + Words{"-DCANARY=0xA7"})));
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
  // It takes this many to use up the static records of regions, over a port whose pieces lie apart.
  EXPECT_TRUE(passed(audit(each_stage(750000) +
                           Words{kSource / "tests/subjects/layers.cpp", kSource / "alloc/heap/guarded.cpp",
                                 "-I", kSource, "-DLAYER=GLOBAL", "-DTAGHEAP_DEFAULT_HEAP=TAGHEAP_GUARDED",
                                 "-DTAGHEAP_FOR_SIZE", "--stages", "models", "--seed", "1", "--jobs", "2"}),
                     700000));
}

}  // namespace tagheap::test
