// libtagheap-malloc.so under LD_PRELOAD.
#include "tests/support/command.hpp"

namespace tagheap::test {

class Preload : public InFolder {
 protected:
  void SetUp() override { fs::copy(kBuild / "lib/libtagheap-malloc.so", path("malloc.so")); }
  Result preloaded(const Words &command, const Words &settings = {}) const {
    return run(command, settings + Words{"LD_PRELOAD=" + path("malloc.so").string()});
  }
  const std::string program = kBuild / "tests/preloaded";
};

TEST_F(Preload, ItPassesTheAuditAndItsOwnChecker) {
  EXPECT_EXIT_CODE(preloaded({program, "edges"}, {"TAGHEAP_CHECK=1"}), 0);
  for (const char *name : {"memory_goes_back", "a_trim_frees_between_survivors", "fork_in_mid_call"})
    EXPECT_EXIT_CODE(preloaded({program, name}, {"TAGHEAP_CHECK=20000"}), 0) << name;
  EXPECT_EXIT_CODE(audit({"malloc.so", "--seconds", "4", "--stages", "directed,fuzz"}), 0);
}

TEST_F(Preload, ItRunsInAGibOfAddressSpace) {
  EXPECT_EXIT_CODE(
      preloaded({"sh", "-c", R"(ulimit -v 1048576 && "$0" half_a_gib && "$0" fork_among_threads)", program}),
      0);
}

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

TEST_F(Preload, ABadFreeIsReportedAndAborts) {
  for (const char *name :
       {"twice_small", "twice_from_the_cache", "twice_medium", "twice_large", "inside", "stranger"}) {
    const Result result = preloaded({program, name});
    EXPECT_EXIT_CODE(result, 128 + SIGABRT) << name;
    EXPECT_THAT(result.err, HasSubstr("invalid pointer or double free"));
  }
}

TEST_F(Preload, TheCheckerRunsEveryNCallsAndAtExitAndSavesTheImage) {
  for (const auto &[name, interval] :
       {std::pair{"overrun_then_calls", "10"}, {"overrun_then_exit", "1000000"}}) {
    const Result result = preloaded(
        {program, name}, {std::string("TAGHEAP_CHECK=") + interval, std::string("TAGHEAP_IMAGE=") + name});
    EXPECT_EXIT_CODE(result, 128 + SIGABRT);
    EXPECT_THAT(result.err, HasSubstr("is damaged: tiling"));
    EXPECT_THAT(run({kBuild / "bin/tagheap-inspect", name}).out,
                testing::ContainsRegex("before the damage: 1 live block at offset [0-9]+, 48 bytes"));
  }
  EXPECT_THAT(preloaded({program, "edges"}, {"TAGHEAP_CHECK=often"}).err,
              HasSubstr("TAGHEAP_CHECK is \"often\""));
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
