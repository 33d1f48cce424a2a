// The layers as users build them: the examples, and the model.
#include "tests/support/command.hpp"

namespace tagheap::test {

class Layers : public InFolder {
 protected:
  const fs::path examples = kSource / "docs/examples";
};

TEST_F(Layers, TheExamplesRunPlainAndUnderAddressSanitizer) {
  for (const Words &flags : {Words{"-O2"}, Words{"-fsanitize=address"}}) {
    for (const auto &[name, output] :
         {std::pair{"default_heap.c",
                    "not enough memory to be had (no pointer, 1000000 bytes)\nthe pointer is not"},
          {"regions.c", ""},
          {"cache.c", ""},
          {"containers.cpp", ""},
          {"lua.c", "2047\tfalse\tnot enough memory\n900\tTWO\n"}}) {
      const bool is_cxx = fs::path(name).extension() == ".cpp";
      ASSERT_RUNS(build(is_cxx ? "c++" : "cc", examples / name,
                        flags + Words{is_cxx ? "-std=c++17" : "-std=c99", "-pedantic",
                                      "-I/usr/include/lua5.4", "-llua5.4"}));
      const Result result = run({"./program"});
      EXPECT_EXIT_CODE(result, 0) << name;
      EXPECT_THAT(result.out, HasSubstr(output));
    }
  }
}

TEST_F(Layers, TheLargestGrantHalvesUntilTheSystemAgrees) {
  ASSERT_RUNS(build("cc", examples / "largest_block.c"));
  const Result result = run({"sh", "-c", "ulimit -v 300000 && ./program"});
  ASSERT_RUNS(result);
  EXPECT_NEAR(std::stod(result.out), 256 << 20, 4096);
}

TEST_F(Layers, AProgramLinksOnlyTheLayersThatItCalls) {
  write(
      "bare.c",
      "#include <tagheap/tagheap.h>\nint main(void) { return tagheap_malloc(tagheap_init(0, 0), 1) != 0; }");
  ASSERT_RUNS(build("cc", "bare.c"));
  EXPECT_THAT(run({"nm", "program"}).out,
              Not(testing::ContainsRegex("regions|cache|c_malloc|asan|tagheap_check")));
}

// Without its forced inlining, the heap compiles in a third of the time.
TEST_F(Layers, EachThatAllocatesPassesTheModelAndTheFuzzer) {
  for (const std::string layer : {"REGIONS", "GLOBAL", "FACES", "PROCESS"}) {
    EXPECT_TRUE(passed(
        audit(each_stage() + Words{kSource / "tests/subjects/layers.cpp", "-I", kSource, "-DLAYER=" + layer,
                                   "-DTAGHEAP_FOR_SIZE", "--stages", "directed,models,fuzz", "--seed", "1"}),
        100000))
        << layer;
  }
}

TEST_F(Layers, ACortexMImageRunsAndItsHeapPassesOnTheHost) {
  ASSERT_RUNS(run({examples / "cortex_m/run.sh", kBuild / "tagheap_single.h"}));
  const Result result = run({kBuild / "bin/tagheap-inspect", "heap.bin", "--json"});
  ASSERT_RUNS(result);
  EXPECT_GT(result.json()["heaps"][0]["blocks"], 20);
}

}  // namespace tagheap::test
