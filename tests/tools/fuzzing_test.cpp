// Continuous fuzzing: the script behind `./run fuzz`, the build for ClusterFuzzLite, and the workflows.
#include <sstream>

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

// What actionlint cannot know.
class Workflows : public InFolder {
 protected:
  // The steps and the job headings that hold `wanted`, of which there must be some.
  static Words parts_with(const std::string &wanted) {
    Words parts;
    for (const fs::path &file : tool::files_in(kSource / ".github/workflows")) {
      std::istringstream lines(tool::read_file(file));
      parts.emplace_back();
      for (std::string line; std::getline(lines, line); parts.back() += line + '\n') {
        if (line.starts_with("      - ") || line.find_first_not_of(' ') == 2) parts.emplace_back();
      }
    }
    std::erase_if(parts, [&](const std::string &part) { return part.find(wanted) == std::string::npos; });
    EXPECT_THAT(parts, Not(testing::IsEmpty())) << wanted;
    return parts;
  }
};

TEST_F(Workflows, AFailureLosesNothing) {
  using testing::Each;
  EXPECT_THAT(parts_with("actions/cache"), Each(testing::ContainsRegex("actions/cache/(restore|save)@")));
  EXPECT_THAT(parts_with("actions/cache/save"), Each(HasSubstr("if: always()")));
  EXPECT_THAT(parts_with("-${{ github.run_id }}"), Each(HasSubstr("github.run_attempt")));
  EXPECT_THAT(parts_with("matrix:"), Each(HasSubstr("fail-fast: false")));
  EXPECT_THAT(parts_with("runs-on:"), Each(HasSubstr("timeout-minutes:")));
  EXPECT_EQ(parts_with("/crash-*").size(), parts_with("run: ./run fuzz").size());
}

TEST_F(Workflows, ClusterFuzzLiteHasItsTokenACorpusAndEarlierBuilds) {
  EXPECT_THAT(parts_with("google/clusterfuzzlite"), testing::Each(HasSubstr("github-token:")));
  EXPECT_THAT(parts_with("mode:"),
              testing::UnorderedElementsAre(HasSubstr("code-change"), HasSubstr("'prune' || 'batch'")));
  EXPECT_THAT(parts_with("upload-build:"), testing::ElementsAre(HasSubstr("== 'push'")));
}

TEST_F(Workflows, TheBenchmarksFindABaseAfterAnyPush) {
  const Words steps = parts_with("./run bench");
  ASSERT_THAT(steps, testing::ElementsAre(HasSubstr("run: |\n")));
  const std::string script = steps[0].substr(steps[0].find("run: |\n") + 7);
  fs::permissions(write("run", "#!/bin/sh\ngit log -1 --format=%s \"$3\"\n"), fs::perms::owner_all);
  ASSERT_RUNS(run({"sh", "-ec",
                   "git init -q; for name in first second third; do "
                   "git -c user.name=test -c user.email= commit -q --allow-empty -m $name; done"}));
  const auto base_for = [&](const std::string &before) {
    return run({"sh", "-ec", script}, {"BEFORE=" + before}).out;
  };
  EXPECT_EQ(base_for(run({"git", "rev-parse", "HEAD~2"}).out.substr(0, 40)), "first\n");
  // A pull request, a new branch, and a forced push.
  for (const std::string &before : {std::string(), std::string(40, '0'), std::string(40, 'a')})
    EXPECT_EQ(base_for(before), "second\n") << before;
}

}  // namespace tagheap::test
