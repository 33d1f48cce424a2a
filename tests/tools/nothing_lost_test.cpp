// No tool destroys an input, leaves half an output, or lets an old verdict stand.
#include <csignal>

#include "tests/support/nothing_lost.hpp"
#include "tools/common/limits.hpp"

namespace tagheap::test {

TEST_F(NothingLost, AnOutputNeverReplacesAnInput) {
  const std::map<std::string, std::string> inputs{{"mine.c", tool::read_file(kPlanted)},
                                                  {"adapter.c", "int x;"},
                                                  {"a.rep", "a 0 1\n"},
                                                  {"b.rep", "a 0 2\n"},
                                                  {"prog", "#!/bin/sh\necho ran\n"},
                                                  {"heap", tool::read_file(kSamples / "v1.heap")},
                                                  {"report.json", "a 0 3\n"}};
  for (const auto &[name, contents] : inputs) fs::permissions(write(name, contents), fs::perms::owner_all);
  fs::create_symlink("a.rep", path("link"));
  fs::create_hard_link(path("heap"), path("twin"));
  for (const auto &[command, output, input] : std::vector<std::array<std::string, 3>>{
           {"tagheap-audit --build-fuzzer mine.c adapter.c", "mine.c", "adapter.c"},
           {"tagheap-audit --replay report.json --out .", "./report.json", " report.json"},
           {"tagheap-trace compare a.rep --html ./a.rep", "./a.rep", " a.rep"},
           {"tagheap-trace compare a.rep --svg link", "link", "a.rep"},
           {"tagheap-trace compare --html a.rep b.rep", "a.rep", "b.rep"},
           {"tagheap-trace compare a.rep --html same --svg ./same", " same", "./same"},
           {"tagheap-trace record -o prog -- ./prog", " prog", "./prog"},
           {"PATH=.:$PATH tagheap-trace record -o prog -- prog", " prog", "./prog"},
           {"tagheap-trace record -o a.rep -- dd if=link", "a.rep", "link"},
           {"tagheap-trace record -o a.rep -- cat <a.rep", "a.rep", "stdin"},
           {"tagheap-inspect heap --html twin", "twin", "heap"}}) {
    const Result result = shell(command);
    EXPECT_EXIT_CODE(result, 2) << command;
    EXPECT_THAT(result.err, testing::AllOf(HasSubstr(output), HasSubstr(input), Not(HasSubstr("timing"))));
    EXPECT_EQ(result.out, "");
    for (const auto &[name, contents] : inputs) ASSERT_EQ(read(name), contents) << command;
  }
}

TEST_F(NothingLost, AnOutputThatCannotBeWrittenStopsTheWorkBeforeItBegins) {
  write("a.rep", "a 0 1\n");
  for (const std::string output : {"absent/page", "tmp", "a.rep/page", "/proc/page"}) {
    for (const std::string &command : {"tagheap-trace compare a.rep --html " + output,
                                       "tagheap-trace record -o " + output + " -- echo ran"}) {
      const Result result = shell(command);
      EXPECT_EXIT_CODE(result, 2);
      EXPECT_THAT(result.out + result.err,
                  testing::StartsWith("tagheap-trace: " + output + ": cannot be written"));
    }
  }
}

// A limit on the size of files stands in for a full disk, under both the trace and the temporary folder.
TEST_F(NothingLost, AFullDiskSparesTheRecordedProgramAndTheOldTrace) {
  write("trace", "old");
  const Result result = shell(
      "ulimit -f 4000; tagheap-trace record -o trace -- perl -e 'for (1..600000) { my $x = [$_] } print "
      "qq(done)'");
  EXPECT_EXIT_CODE(result, 2);
  EXPECT_EQ(result.out, "done");
  EXPECT_THAT(result.err, HasSubstr("cut short"));
  EXPECT_EQ(read("trace"), "old");
  for (const fs::path &file : tool::files_in(path(""))) EXPECT_NE(file.extension(), ".part");
}

TEST_F(NothingLost, APipeIsReadOnce) {
  for (const char *name : {"v1.ops", "v1.trace"}) {
    const Result result =
        shell("xz <'" + (kSamples / name).string() + "' | tagheap-audit --replay /dev/stdin --json");
    ASSERT_RUNS(result);
    EXPECT_GT(result.json()["operations"], 3);
  }
}

TEST_F(NothingLost, EachLimitIsStatedInTheHelpAndTheManual) {
  std::string page = tool::read_file(kSource / "docs/formats.md");
  std::erase(page, ',');
  for (const Limit &limit : kLimits) {
    std::string row = "| " + std::to_string(limit.most) + " | " + limit.what;
    std::erase(row, ',');
    EXPECT_THAT(page, HasSubstr(row));
    EXPECT_THAT(shell("tagheap-trace --help | tr -s ' \\n' ' '").out, HasSubstr(limit.stated()));
  }
}

}  // namespace tagheap::test
