// An audit with a finding, which compiles its reproducer, loses no file and no finding.
#include "tests/support/nothing_lost.hpp"

namespace tagheap::test {

TEST_F(NothingLost, AReproducerTakesNoOtherFilesName) {
  write("calloc-zero.c", tool::read_file(kPlanted));
  const std::string command =
      "tagheap-audit calloc-zero.c -DFAULT=CALLOC_DIRTY --first --operations 1000000 --out . --json";
  EXPECT_EQ(shell(command).json()["findings"][0]["c_file"], "./calloc-zero-2.c");
  EXPECT_EQ(shell(command + " --replay calloc-zero-2.ops").json()["findings"][0]["ops_file"],
            "./calloc-zero-3.ops");
  EXPECT_EQ(read("calloc-zero.c"), tool::read_file(kPlanted));
}

TEST_F(NothingLost, AnInterruptedAuditReportsWhatItFoundAndKeepsOthersOut) {
  for (const std::string signal : {"TERM", "INT", "HUP"}) {
    ASSERT_TRUE(passed(shell("tagheap-audit --operations 30000 --stages models --black-box")));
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

}  // namespace tagheap::test
