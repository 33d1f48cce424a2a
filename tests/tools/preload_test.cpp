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

TEST_F(Preload, ItAnswersAsGlibcDoes) {
  for (const char *name : {"edges", "operators", "forks", "reentry"}) {
    EXPECT_EXIT_CODE(run({program, name}), 0) << name;
    EXPECT_EXIT_CODE(preloaded({program, name}), 0) << name;
  }
  EXPECT_EXIT_CODE(preloaded({program, "edges"}, {"TAGHEAP_CHECK=1"}), 0);
  EXPECT_THAT(run({"readelf", "-d", "malloc.so"}).out, Not(HasSubstr("libstdc++")));
  EXPECT_EXIT_CODE(audit({"malloc.so", "--seconds", "4", "--stages", "directed,fuzz"}), 0);
}

TEST_F(Preload, ItGrowsOnDemandAndGivesMemoryBack) {
  EXPECT_EXIT_CODE(preloaded({program, "memory"}), 0);
  EXPECT_EXIT_CODE(preloaded({program, "twenty-gib"}), 0);
  EXPECT_EXIT_CODE(preloaded({"sh", "-c", "ulimit -v 1048576 && \"$0\" half-a-gib && \"$0\" forks", program}),
                   0);
}

TEST_F(Preload, ABadFreeIsReportedAndAborts) {
  for (const char *name : {"twice-small", "twice-medium", "twice-large", "inside", "stranger"}) {
    const Result result = preloaded({program, name});
    EXPECT_EXIT_CODE(result, 128 + SIGABRT) << name;
    EXPECT_THAT(result.err, HasSubstr("invalid pointer or double free"));
  }
}

TEST_F(Preload, TheCheckerRunsEveryNCallsAndAtExitAndSavesTheImage) {
  for (const auto &[name, interval] : {std::pair{"overrun", "10"}, {"overrun-at-exit", "1000000"}}) {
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
                                     "100000", "--malloc-max", "4096", "--verify", "-v"});
  EXPECT_EXIT_CODE(stressed, 0);
  EXPECT_THAT(
      stressed.err + stressed.out,
      testing::AllOf(HasSubstr("successful run"), Not(HasSubstr("tagheap: ")), Not(HasSubstr("child died"))));
}

}  // namespace tagheap::test
