// No tool destroys an input, leaves half an output, or lets an old verdict stand.
#include <csignal>

#include "tests/support/command.hpp"
#include "tools/common/limits.hpp"

namespace tagheap::test {

class NothingLost : public InFolder {
 protected:
  void SetUp() override { fs::create_directory(path("tmp")); }
  void TearDown() override { EXPECT_THAT(tool::files_in(path("tmp")), testing::IsEmpty()); }

  Result shell(const std::string &script) const {
    return run({"bash", "-c", "PATH=$0:$PATH; " + script, kBuild / "bin"},
               {"TMPDIR=" + path("tmp").string()});
  }
  nlohmann::json report() const { return nlohmann::json::parse(read("audit-report/report.json")); }
};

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

TEST_F(NothingLost, AReproducerTakesNoOtherFilesName) {
  write("calloc-zero.c", tool::read_file(kPlanted));
  const std::string command = "tagheap-audit calloc-zero.c -DFAULT=CALLOC_DIRTY --first --out . --json";
  EXPECT_EQ(shell(command).json()["findings"][0]["c_file"], "./calloc-zero-2.c");
  EXPECT_EQ(shell(command + " --replay calloc-zero-2.ops").json()["findings"][0]["ops_file"],
            "./calloc-zero-3.ops");
  EXPECT_EQ(read("calloc-zero.c"), tool::read_file(kPlanted));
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

TEST_F(NothingLost, AnInterruptedAuditReportsWhatItFoundAndKeepsOthersOut) {
  for (const std::string signal : {"TERM", "INT", "HUP"}) {
    ASSERT_RUNS(shell("tagheap-audit --seconds 1 --black-box"));
    EXPECT_EQ(report()["interrupted"], false);
    const Result result = shell(
        "set -m; LIE=peak_forgotten env --default-signal tagheap-audit $0/../tests/lying.so --seconds 500 & "
        "until grep -qs 'verdict...\"fail' audit-report/report.json; do sleep 0.1; done; "
        "tagheap-audit --seconds 1; kill -" +
        signal + " $!; wait $!");
    EXPECT_EXIT_CODE(result, 1);
    EXPECT_THAT(result.err, HasSubstr("in use by another audit"));
    EXPECT_EQ(report()["interrupted"], true);
    EXPECT_EQ(report()["findings"][0]["rule"], "counters");
    EXPECT_THAT(read("audit-report/report.html"), HasSubstr("was interrupted"));
  }
  EXPECT_EXIT_CODE(shell("tagheap-audit --seconds 500 2>log & until grep -qs directed log; do sleep 0.1; "
                         "done; kill $!; wait $!"),
                   2);
  EXPECT_EQ(report()["verdict"], "interrupted");
  EXPECT_THAT(read("audit-report/junit.xml"), HasSubstr("<error "));
  EXPECT_EXIT_CODE(shell("echo 'int x = ;' >typo.c; tagheap-audit typo.c"), 2);
  EXPECT_FALSE(fs::exists(path("audit-report/report.json")));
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
