// The auditor and tagheap-trace as a gate in someone else's CI.
#include "tests/support/command.hpp"

namespace tagheap::test {

class Gate : public InFolder {
 protected:
  static constexpr const char *kCalls =
      "--call malloc=heap_get --call free=heap_put --call realloc=heap_realloc --call lock=system_lock "
      "--call unlock=system_unlock";

  // A repository whose allocator crashes on malloc(0).
  void SetUp() override {
    write("my src/list.h", tool::read_file(kSource / "tests/subjects/bare/list.h"));
    write(kFile, replaced(tool::read_file(kSource / "tests/subjects/bare/firmware.c"),
                          "PLANTED(TWO_CRASHES) && size", "size"));
    ASSERT_RUNS(shell("git init -q && git add -A && git -c user.name=test -c user.email= commit -qm first"));
  }

  void change(const std::string &from, const std::string &to) const {
    write(kFile, replaced(read(kFile), from, to));
  }
  Result shell(const std::string &command, const Words &environment = {}) const {
    return run({"sh", "-c", "PATH=$0:$PATH; " + command, kBuild / "bin"}, environment);
  }
  Result check(const std::string &options) const {
    return shell("tagheap-audit my*/heap.c --operations 30000 " + std::string(kCalls) + ' ' + options);
  }
  nlohmann::json sarif_results() const {
    return nlohmann::json::parse(read("audit-report/report.sarif"))["runs"][0]["results"];
  }

  static constexpr const char *kFile = "my src/heap.c";
};

TEST_F(Gate, AnAcceptedFindingPassesWhenLinesMoveAndANewOneUnderItsRuleFails) {
  EXPECT_EXIT_CODE(check("--first --seed 1"), 1);
  const auto first = sarif_results();
  EXPECT_THAT(check("--known audit-report/report.json").err, HasSubstr("Keep a copy"));
  fs::copy(path("audit-report/report.json"), path("known.json"));

  change("#include <stdlib.h>", "\n\n#include <stdlib.h>");
  const Result harmless = check("--known known.json --seed 2");
  ASSERT_TRUE(passed(harmless));
  EXPECT_THAT(harmless.out, HasSubstr("known: crash/crash_on_zero (my src/heap.c:"));
  EXPECT_THAT(read("audit-report/junit.xml"), HasSubstr("failures=\"0\""));
  EXPECT_EQ(first[0]["partialFingerprints"]["tagheapFinding/v1"], "crash/crash_on_zero");
  EXPECT_EQ(sarif_results().size(), 0U);

  change("PLANTED(TWO_CRASHES) && payload", "payload");
  EXPECT_EXIT_CODE(check("--known known.json --first"), 1);
  const auto location = sarif_results()[0]["locations"][0]["physicalLocation"];
  const std::string source = read(kFile);
  EXPECT_EQ(location["artifactLocation"]["uri"], "my%20src/heap.c");
  EXPECT_EQ(location["region"]["startLine"],
            1 + std::count(source.begin(), source.begin() + source.find("payload = 1;"), '\n'));
  EXPECT_THAT(read("audit-report/summary.md"),
              testing::AllOf(HasSubstr("## FAIL"), HasSubstr("### New: `crash/crash_on_null`"),
                             HasSubstr("- Known: `crash/crash_on_zero`")));

  change("if (size == 0) crash", "if (0) crash");
  EXPECT_THAT(check("--known known.json --stages directed,models").out,
              HasSubstr("no longer occurs: crash/crash_on_zero"));
}

TEST_F(Gate, AReportOfTheFirstReleaseIsAcceptedAndABrokenOneIsNamed) {
  ASSERT_TRUE(
      passed(audit(each_stage() + Words{kPlanted, "-DFAULT=CALLOC_DIRTY", "--known",
                                        kSamples / "v1.report.json", "--stages", "directed,models"})));
  for (const auto &[text, cause] : std::vector<std::pair<std::string, std::string>>{
           {"{\"format\": 1,", "no report.json of an audit"},
           {"{\"format\": 2}", "later format"},
           {R"({"format": "1"})", "must be number"},
           {"[]", "no report.json of an audit"},
           {replaced(tool::read_file(kSamples / "v1.report.json"), "\"calloc 0", "\"kalloc 0"),
            "is not an operation"}}) {
    const Result result = audit({"--known", write("known.json", text)});
    EXPECT_EXIT_CODE(result, 2);
    EXPECT_THAT(result.err, HasSubstr(cause));
  }
}

TEST_F(Gate, TheCorpusOutlivesAnInterruptAndIsLeftMinimised) {
  const std::string fuzz = "tagheap-audit " + kPlanted + " --stages fuzz --corpus kept";
  shell(fuzz + " & until [ \"$(ls kept | wc -l)\" -gt 5 ]; do sleep 0.1; done; kill $!; wait");
  const auto kept = tool::files_in(path("kept"));
  ASSERT_GT(kept.size(), 5U);
  const std::string own = write("kept/my-own", tool::read_file(kept[0]));
  for (char digit = '1'; digit <= '3'; ++digit)
    write("kept/" + std::string(40, digit), "\xff\xff\xff\xff\xff");
  ASSERT_TRUE(passed(shell(fuzz + " --operations 50000")));
  EXPECT_TRUE(fs::exists(own));
  EXPECT_FALSE(fs::exists(path("kept/" + std::string(40, '3'))));
  EXPECT_GT(tool::files_in(path("kept")).size(), 5U);
  EXPECT_THAT(audit({"--corpus", own}).err, HasSubstr("no folder that can be written"));
}

TEST_F(Gate, TheJobsScriptTakesItsSettingsAsTextAndExitsAsTheAuditDoes) {
  ASSERT_RUNS(run({"cmake", "--install", kBuild, "--prefix", path("prefix")}));
  const fs::path ci = path("prefix/share/tagheap/ci");
  fs::create_directories(path("a checkout/fuzz"));
  fs::create_directory_symlink(ci, path("a checkout/fuzz/ci"));
  // Runs the command of a job's file, which is the one value there in single quotes.
  const auto job = [&](const char *file, const std::string &place) {
    const Result command = run({"sed", "-nE", "s/^ *(run:|-) '(.*)'$/\\2/p", ci / file});
    return run({"bash", "-ec", command.out}, {place,
                                              "TAGHEAP_ARGS='my src/heap.c' '-DUNUSED=$(touch ran)'\n "
                                              "--first --stages directed,models --operations 30000 " +
                                                  std::string(kCalls),
                                              "GITHUB_STEP_SUMMARY=page", "TAGHEAP_SECONDS=800"});
  };
  EXPECT_EXIT_CODE(job("action.yml", "GITHUB_ACTION_PATH=" + ci.string()), 1);
  fs::copy(path("audit-report/report.json"), path("audit-known.json"));
  EXPECT_TRUE(passed(job("gitlab.yml", "TAGHEAP_DIR=a checkout")));
  EXPECT_THAT(read("page"), testing::ContainsRegex("## FAIL.*## PASS"));
  EXPECT_FALSE(fs::exists(path("ran")));

  fs::create_directory(path("out"));
  ASSERT_RUNS(shell(
      "prefix/share/tagheap/ci/oss-fuzz.sh mine my*/heap.c --known audit-known.json -DFAULT=UNLOCKS_TWICE " +
          std::string(kCalls),
      {"CC=clang", "CXX=clang++", "CFLAGS=-fsanitize=address,fuzzer-no-link",
       "CXXFLAGS=-fsanitize=address,fuzzer-no-link", "LIB_FUZZING_ENGINE=-fsanitize=fuzzer",
       "OUT=" + path("out").string()}));
  EXPECT_TRUE(fs::exists(path("out/mine_seed_corpus.zip")));
  EXPECT_THAT(run({"out/mine", "-runs=100000", "-seed=1"}).err,
              HasSubstr("broken rule: unlock-without-lock"));
}

TEST_F(Gate, AnAcceptedCrashDoesNotStopALibFuzzerProgram) {
  check("--first");
  for (const bool is_accepted : {false, true}) {
    ASSERT_RUNS(check(is_accepted ? "--build-fuzzer fuzzer --known audit-report/report.json"
                                  : "--build-fuzzer fuzzer"));
    EXPECT_EQ(run({"./fuzzer", "-runs=0", kSource / "fuzz/corpus/v1/operations"}).code == 0, is_accepted);
  }
}

TEST_F(Gate, ASlowerOrLooserBuildFailsAndOneThatCrashesOrHangsIsReported) {
  const auto compare = [&](const std::string &options = "") {
    return shell("tagheap-trace compare " + (kSamples / "traces/header-two-lines.rep").string() +
                 " -s my*/heap.c --against HEAD --rounds 1 --json " + kCalls + options);
  };
  const auto after = [&](const std::string &statement, const std::string &options = "") {
    shell("git checkout -q .");
    change("  const size_t need = need_for(size);", statement + "  const size_t need = need_for(size);");
    const Result result = compare(options);
    EXPECT_EXIT_CODE(result, statement == "\n" ? 0 : 1);
    return result.json();
  };
  after("\n", " --history past");
  EXPECT_THAT(after("for (volatile int i = 0; i < 3; ++i) {}", " --history past")["regressions"],
              testing::ElementsAre("instructions/heap/header-two-lines"));
  EXPECT_THAT(read("past.html"), HasSubstr("instructions/heap"));
  EXPECT_EQ(std::ranges::count(read("past"), '\n'), 4);
  EXPECT_THAT(after("size += 64;")["regressions"], testing::Contains("fit/heap/header-two-lines"));
  EXPECT_THAT(after("abort();")["failures"],
              testing::ElementsAre("heap crashes (Aborted) on header-two-lines"));
  EXPECT_THAT(after("for (;;) {}", " --seconds 0.1")["failures"],
              testing::ElementsAre("heap hangs on header-two-lines"));
}

TEST_F(Gate, TwoLibrariesAreComparedAndOneThatCrashesLeavesTheOthersTheirFigures) {
  const std::string trace = kSamples / "traces/header-two-lines.rep";
  EXPECT_EXIT_CODE(shell("tagheap-trace compare " + trace + " --rounds 1 -s tagheap --against tagheap"), 0);
  const Result mixed =
      shell("tagheap-trace compare " + trace + " --rounds 1 --json -s tagheap -s " +
            write("bad.c", "void *malloc(unsigned long n) { return (void *)n; } void free(void *p) {}"));
  EXPECT_EXIT_CODE(mixed, 1);
  const auto results = mixed.json()["traces"][0]["results"];
  EXPECT_GT(results[0]["fit"], 1);
  EXPECT_EQ(results[1]["failure"], "crashes (Segmentation fault)");
}

TEST_F(Gate, TheBenchmarkOfTheAuditorFindsAFault) {
  const Result result = run({kSource / "bench/faults.sh", kBuild / "bin/tagheap-audit"},
                            {"FAULTS=CALLOC_DIRTY", "PATIENCE=30"});
  EXPECT_THAT(result.out, testing::ContainsRegex("CALLOC_DIRTY +[12]?[0-9]\\.[0-9]+\ngeometric mean"));
}

}  // namespace tagheap::test
