// libtagheap-malloc.so under other people's programs.
#include "tests/support/preload.hpp"

namespace tagheap::test {

TEST_F(Preload, NewThrowsInAPluginOfACProgram) {
  const std::string source = kSource / "tests/subjects/plugin.cpp";
  EXPECT_THAT(run({"readelf", "-d", "malloc.so"}).out, Not(HasSubstr("libstdc++")));
  ASSERT_RUNS(run({"cc", "-DHOST", "-xc", source, "-o", "host"}));
  for (const char *runtime : {"-static-libstdc++", "-shared-libgcc"}) {
    ASSERT_RUNS(run({"c++", "-std=c++17", "-shared", "-fPIC", runtime, source, "-o", "plugin.so"}));
    EXPECT_EXIT_CODE(preloaded({"./host"}), 0) << runtime;
    EXPECT_EXIT_CODE(run({kBuild / "bin/tagheap-trace", "record", "-o", "trace", "--", "./host"}), 0)
        << runtime;
  }
}

TEST_F(Preload, RealProgramsGiveTheSameResults) {
  const Result result = run({kSource / "bench/programs/compare.sh", kBuild, "1", "1"});
  EXPECT_EXIT_CODE(result, 0);
  EXPECT_THAT(result.out, HasSubstr("geometric mean"));
  const Result stressed = preloaded({"stress-ng", "--malloc", "1", "--malloc-pthreads", "2", "--malloc-ops",
                                     "20000", "--malloc-max", "4096", "--verify", "-v"});
  EXPECT_EXIT_CODE(stressed, 0);
  EXPECT_THAT(
      stressed.err + stressed.out,
      testing::AllOf(HasSubstr("successful run"), Not(HasSubstr("tagheap: ")), Not(HasSubstr("child died"))));
}

}  // namespace tagheap::test
