// tagheap-audit on the heap itself, sound and broken.
#include "tests/support/command.hpp"

namespace tagheap::test {

using Audit = InFolder;

TEST_F(Audit, TheHeapPassesEveryStage) {
  const Result result = audit({"--seconds", "6", "--seed", "1", "--json"});
  ASSERT_RUNS(result);
  const auto report = result.json();
  EXPECT_EQ(report["verdict"], "pass");
  for (const auto &stage : report["stages"]) {
    if (stage["remark"] != "cut short by the time limit") EXPECT_GT(stage["operations"], 0) << stage;
  }
  for (const char *rule : {"overlap", "contents", "checker", "unjustified-null", "bad-pointer", "capacity"}) {
    EXPECT_GT(report["rules"][rule], 0) << rule;
  }
  EXPECT_THAT(result.err, HasSubstr("RapidCheck models"));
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

TEST_F(Audit, ABrokenHeapGetsItsRuleAndAReproducer) {
  for (const char *folder : {"alloc", "fuzz/subject"}) {
    fs::create_directories(path(folder));
    fs::copy(kSource / folder, path(folder), fs::copy_options::recursive);
  }
  const char *core = "alloc/core/free_index.hpp";
  write(core, replaced(read(core), "m.store(Field::previous, either(next, block), block.value);", ";"));
  ASSERT_RUNS(run({"sh", "-c",
                   "c++ -std=c++20 -shared -fPIC -I. -Ialloc/include alloc/heap/*.cpp alloc/layers/names.cpp "
                   "fuzz/subject/builtin/tagheap_subject.cpp "
                   "-o broken.so"}));
  for (const char *stage : {"models", "fuzz", "traces"}) {
    const Result found =
        audit({"broken.so", "--stages", stage, "--first", "--seconds", "12", "--seed", "1", "--out", stage});
    EXPECT_EXIT_CODE(found, 1);
    EXPECT_THAT(found.out, HasSubstr("broken rule: "));
  }
  EXPECT_THAT(read("models/checker.ops"),
              testing::ContainsRegex("checker: (back-link|list-member) at offset"));
  EXPECT_EXIT_CODE(audit({"broken.so", "--replay", "models/checker.ops", "--seconds", "2"}), 1);
  EXPECT_EXIT_CODE(audit({"--replay", "models/checker.ops"}), 0);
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
