// Continuous fuzzing: the script behind `./run fuzz`, and the build for ClusterFuzzLite.
#include "tests/support/command.hpp"

namespace tagheap::test {

class Fuzzing : public InFolder {
 protected:
  Result fuzz(const std::string &fault, const char *seconds) const {
    fs::create_directories(path("fuzzers"));
    EXPECT_EXIT_CODE(audit({"--build-fuzzer", "fuzzers/mine", kPlanted, "-DFAULT=" + fault}), 0);
    return run({kSource / "fuzz/fuzz.sh", "fuzzers", "kept", "cases", seconds});
  }
};

TEST_F(Fuzzing, TheCorpusIsKeptAndACrashBecomesARegressionCase) {
  ASSERT_RUNS(fuzz("NONE", "2"));
  const auto kept = tool::files_in(path("kept/mine"));
  EXPECT_GT(kept.size(), 3U);
  EXPECT_THAT(tool::files_in(path("cases/mine")), testing::IsEmpty());

  const Result crashed = fuzz("CALLOC_DIRTY", "60");
  EXPECT_EXIT_CODE(crashed, 1);
  EXPECT_THAT(crashed.out, HasSubstr("broken rule: calloc-zero"));
  EXPECT_THAT(tool::files_in(path("kept/mine")), testing::IsSupersetOf(kept));
  ASSERT_EQ(tool::files_in(path("cases/mine")).size(), 1U);
  EXPECT_NE(run({"fuzzers/mine", "-runs=0", "cases/mine"}).code, 0);
}

class ClusterBuild : public InFolder, public testing::WithParamInterface<std::string> {};

TEST_P(ClusterBuild, WorksUnderItsDocumentedVariablesWithOnlyItsOwnSanitizer) {
  for (const char *folder : {"out", "work"}) fs::create_directory(path(folder));
  ASSERT_RUNS(run({"-C", kSource, "CXX=clang++",
                   "CXXFLAGS=-O0 -fno-sanitize-recover=all -fsanitize=fuzzer-no-link," + GetParam(),
                   "LIB_FUZZING_ENGINE=-fsanitize=fuzzer", "OUT=" + path("out").string(),
                   "WORK=" + path("work").string(), "bash", "-eu", ".clusterfuzzlite/build.sh"}));
  // The arena poisons its canaries under AddressSanitizer. Under any other, one call of it is a "bad build".
  EXPECT_EQ(run({"nm", "-u", "work/common.o"}).out.find("__asan_poison") != std::string::npos,
            GetParam() == "address");
  for (const fs::path &corpus : tool::files_in(kSource / "fuzz/corpus/v1")) {
    const std::string target = "out/" + corpus.filename().string();
    EXPECT_TRUE(fs::exists(path(target + "_seed_corpus.zip")));
    EXPECT_THAT(read(target + ".options"), HasSubstr("entropic_scale_per_exec_time = 1"));
    EXPECT_THAT(run({target, "-runs=100", "-seed=1"}).err, HasSubstr("Done 100 runs"));
    if (GetParam() != "address") EXPECT_THAT(run({"nm", "-u", target}).out, Not(HasSubstr("__asan")));
  }
}

INSTANTIATE_TEST_SUITE_P(Sanitizers, ClusterBuild, testing::Values("address", "undefined"),
                         [](const auto &test) { return test.param; });

}  // namespace tagheap::test
