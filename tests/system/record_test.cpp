// tagheap-trace record.
#include "tests/support/command.hpp"

namespace tagheap::test {

class Record : public InFolder {
 protected:
  Result record(const std::string &file, const Words &command, const Words &settings = {}) const {
    return run(Words{kBuild / "bin/tagheap-trace", "record", "-o", file, "--"} + command, settings);
  }
  nlohmann::json stats(const std::string &file) const {
    return run({kBuild / "bin/tagheap-trace", "stats", file, "--json"}).json();
  }
  void build_program(const Words &flags = {}) const {
    ASSERT_RUNS(
        run(Words{"cc", "-fno-builtin", "-pthread", kSource / "tests/subjects/recorded.c", "-o", "program"} +
            flags));
  }
};

TEST_F(Record, ItFollowsThreadsAndChildrenAndPassesOnTheResult) {
  build_program();
  const Result result = record("my trace.gz", {"sh", "-c", "./program"});
  EXPECT_EXIT_CODE(result, 7);
  EXPECT_EQ(result.out, "out\n");
  EXPECT_EQ(result.err, "err\n");
  const auto seen = stats("my trace.gz");
  EXPECT_EQ(seen["reallocations"], 4 * 49999);
  EXPECT_NEAR(seen["peak_live_bytes"].get<double>(), 1000000, 20000);
  EXPECT_NEAR(seen["leaked_bytes"].get<double>(), 3 * 987000 + 12345, 20000);
  EXPECT_THAT(seen["warnings"], testing::IsEmpty());
  EXPECT_THAT(run({"zgrep", "^m", "my trace.gz"}).out, testing::ContainsRegex("m [0-9]+ 4096 12345"));
  EXPECT_EXIT_CODE(
      audit({"--black-box", "--replay", "my trace.gz", "--replay", kSamples / "traces/glibc.mtrace"}), 0);

  EXPECT_EXIT_CODE(record("crash", {"./program", "crash"}), 128 + SIGABRT);
  EXPECT_EQ(stats("crash")["largest_request"], 777777);
}

TEST_F(Record, ItSaysWhenItCannotAndKeepsTheOldFile) {
  build_program({"-static"});
  write("kept", "a 0 1\n");
  for (const auto &[program, cause] :
       {std::pair{"./program", "statically linked"}, {"./absent", "cannot run ./absent"}}) {
    const Result result = record("kept", {program});
    EXPECT_EXIT_CODE(result, 2);
    EXPECT_THAT(result.err, HasSubstr(cause));
    EXPECT_EQ(read("kept"), "a 0 1\n");
  }
}

TEST_F(Record, TheLoadersErrorsAreAsWithoutIt) {
  build_program();
  for (const char *first : {"dlsym", "dlopen"}) {
    const Result alone = run({"./program", first});
    const Result recorded = record("trace", {"./program", first});
    EXPECT_THAT(alone.out, HasSubstr("no_such_thing"));
    EXPECT_EXIT_CODE(recorded, 0);
    EXPECT_EQ(recorded.out, alone.out);
  }
}

TEST_F(Record, AKilledProcessGivesUpItsBlocks) {
  build_program();
  for (const int signal : {0, SIGTERM, SIGKILL, SIGSEGV}) {
    ASSERT_RUNS(record("trace", {"./program", "workers", std::to_string(signal)}));
    EXPECT_NEAR(stats("trace")["peak_live_bytes"].get<double>(), 1000000, 20000) << signal;
  }
}

TEST_F(Record, EveryObjectIsThereOnceWhicheverAllocatorServesNew) {
  ASSERT_RUNS(run({"c++", "-std=c++17", "-fno-builtin", kSource / "tests/subjects/recorded_objects.cpp"}));
  fs::copy(kBuild / "lib/libtagheap-malloc.so", path("malloc.so"));
  for (const std::string allocator : {"", "./malloc.so", "libjemalloc.so.2"}) {
    const Result result = record("trace", {"./a.out"}, {"LD_PRELOAD=" + allocator});
    ASSERT_RUNS(result);
    EXPECT_THAT(result.err, Not(HasSubstr("cannot be preloaded")));
    EXPECT_EQ(run({"grep", "-cE", "^[am] .* 70(0[1-9]|40)$", "trace"}).out, "900\n") << allocator;
    EXPECT_LT(stats("trace")["peak_live_bytes"], 200000) << allocator;
    EXPECT_THAT(stats("trace")["warnings"], testing::IsEmpty());
  }
}

}  // namespace tagheap::test
