// tagheap-audit on the built-in heaps.
#include "tests/support/command.hpp"

namespace tagheap::test {

using Audit = InFolder;

TEST_F(Audit, TheHeapPassesEveryStage) {
  const Result result = audit(each_stage(30000) + Words{"--seed", "1", "--json"});
  ASSERT_TRUE(passed(result, 100000));
  const auto report = result.json();
  EXPECT_EQ(report["verdict"], "pass");
  for (const auto &stage : report["stages"]) EXPECT_GT(stage["operations"], 0) << stage;
  for (const char *rule : {"overlap", "contents", "checker", "unjustified-null", "bad-pointer", "capacity"}) {
    EXPECT_GT(report["rules"][rule], 0) << rule;
  }
  EXPECT_THAT(result.err, HasSubstr("RapidCheck models"));
}

TEST_F(Audit, TheCompactHeapPasses) {
  EXPECT_TRUE(
      passed(audit(each_stage(30000) + Words{"tagheap-compact", "--stages", "directed,models,traces,damage"}),
             80000));
}

TEST_F(Audit, TheGuardedHeapPassesAndReportsOverruns) {
  const Result result =
      audit(each_stage(20000) + Words{"tagheap-guarded", "--stages", "models,damage,fuzz", "--json"});
  ASSERT_TRUE(passed(result, 50000));
  EXPECT_GT(result.json()["rules"]["overrun"], 0);
}

TEST_F(Audit, EveryTraceReplaysToItsEnd) {
  Words arguments{kBuild / "lib/tagheap/tagheap.so", "--json"};
  for (const fs::path &trace : tool::files_in(kSource / "bench/traces"))
    arguments = arguments + Words{"--replay", trace};
  const Result result = audit(arguments);
  ASSERT_RUNS(result);
  const auto stages = result.json()["stages"];
  EXPECT_GE(stages.size(), 6U);
  for (const auto &stage : stages) EXPECT_EQ(stage["remark"], "");
}

TEST_F(Audit, BadArgumentsExitTwoAndSayWhy) {
  for (const auto &[arguments, cause] : std::vector<std::pair<Words, std::string>>{
           {{"nonesuch"}, "nonesuch"},
           {{"--seconds", "0"}, "--seconds"},
           {{"append-only", "--stages", "damage"}, "needs subject_check"},
           {{"--seed", "-1"}, "whole number"},
           {{"--replay", kSamples / "traces/bad-missing-size.rep"}, "line 6"},
           {{write("text.so", "no library")}, "cannot load"}}) {
    const Result result = audit(arguments + Words{"--json"});
    EXPECT_EXIT_CODE(result, 2);
    EXPECT_THAT(result.err, HasSubstr(cause));
    EXPECT_TRUE(result.json().contains("error"));
  }
}

}  // namespace tagheap::test
