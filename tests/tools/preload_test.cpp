// libtagheap-malloc.so under LD_PRELOAD.
#include "tests/support/preload.hpp"

namespace tagheap::test {

TEST_F(Preload, ItPassesTheAuditAndItsOwnChecker) {
  EXPECT_EXIT_CODE(preloaded({program, "edges"}, {"TAGHEAP_CHECK=1"}), 0);
  for (const char *name : {"memory_goes_back", "a_trim_frees_between_survivors", "fork_in_mid_call"})
    EXPECT_EXIT_CODE(preloaded({program, name}, {"TAGHEAP_CHECK=20000"}), 0) << name;
  EXPECT_TRUE(passed(audit(each_stage() + Words{"malloc.so", "--stages", "directed,fuzz"}), 50000));
}

TEST_F(Preload, ItRunsInAGibOfAddressSpace) {
  EXPECT_EXIT_CODE(
      preloaded({"sh", "-c", R"(ulimit -v 1048576 && "$0" half_a_gib && "$0" fork_among_threads)", program}),
      0);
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

}  // namespace tagheap::test
