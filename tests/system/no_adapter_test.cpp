// tagheap-audit on allocators as they come: no adapter, a lock and memory from the port, and verdicts to
// believe.
#include "tests/support/command.hpp"

namespace tagheap::test {

const fs::path kBare = kSource / "tests/subjects/bare";
const Words kTutorial{kBare / "tutorial.c"};
const Words kCourse{kBare / "course.c"};
const Words kFirmware{kBare / "firmware.c", "--call", "malloc=heap_get",      "--call",
                      "free=heap_put",      "--call", "realloc=heap_realloc", "--call",
                      "lock=system_lock",   "--call", "unlock=system_unlock"};
const Words kPool{kBare / "pool.c", "--call", "malloc=pool_alloc", "--call", "free=pool_free"};
const Words kRegion = kPool + Words{"--call", "init=pool_init"};
const Words kBanks = kPool + Words{"--call", "init=pool_init_banks"};
const Words kAdapted{kBare / "pool.c", "-DADAPTER"};
const Words k32{"--bits", "32"};

Words fault(const std::string &name) { return {"-DFAULT=" + name}; }

struct Shape {
  std::string name;
  Words subject;
  std::string expected;  // a finding's id, or a trait
};
std::ostream &operator<<(std::ostream &to, const Shape &shape) { return to << shape.name; }

class BareFault : public InFolder, public testing::WithParamInterface<Shape> {};

TEST_P(BareFault, IsFoundAtItsPlaceWithAReproducerThatPassesOnceItIsMended) {
  const Result result =
      audit(GetParam().subject + kUntilFound + Words{"--seed", "1", "--jobs", "1", "--json"});
  ASSERT_EQ(result.code, 1) << result;
  const auto finding = result.json()["findings"][0];
  EXPECT_THAT(finding["id"].get<std::string>(), testing::MatchesRegex(GetParam().expected)) << finding;
  EXPECT_EQ(finding["confirmed"], true) << finding;
  EXPECT_THAT(finding["place"]["file"].get<std::string>(), HasSubstr("subjects/bare/"));
  EXPECT_GT(finding["place"]["line"], 5);
  EXPECT_THAT(finding["detail"].get<std::string>(), Not(HasSubstr("offset")));

  Words build = finding["build"];
  std::erase_if(build, [](const std::string &word) { return word.starts_with("-DFAULT="); });
  ASSERT_RUNS(run(build));
  EXPECT_EXIT_CODE(run({"./reproducer"}), 0) << read(finding["c_file"].get<std::string>());
}

INSTANTIATE_TEST_SUITE_P(
    Shapes, BareFault,
    testing::ValuesIn(std::vector<Shape>{
        {"sbrk_size_wraps", kTutorial + fault("ROUNDING_WRAPS"), "impossible-request/malloc/wrapping-size"},
        {"sbrk_product_wraps", kTutorial + fault("PRODUCT_WRAPS"),
         "impossible-request/calloc/wrapping-product"},
        {"sbrk_fails", kTutorial + fault("UNCHECKED_MORE"),
         "(crash|undefined-behaviour)/(add_memory|misaligned)"},
        {"mmap_fails", kTutorial + fault("UNCHECKED_MORE") + Words{"-DOVER_MMAP", "--black-box"},
         "crash/add_memory"},
        {"more_is_not_adjacent", kTutorial + fault("ASSUMES_ADJACENT") + Words{"--call", "more=sbrk"},
         "memory-error/add_memory"},
        {"course_merges_one_way", kCourse + fault("LEFT_NOT_MERGED"), "(capacity|unjustified-null)/malloc"},
        {"static_realloc_frees", kFirmware + fault("FAILED_REALLOC_FREES") + Words{"--no-shrink"},
         "(overlap|contents|hang|crash)/(malloc|realloc|free|give|find|take)"},
        {"lock_left_held", kFirmware + fault("LEAVES_LOCK"), "lock-left-held/heap_get"},
        {"unlock_without_lock", kFirmware + fault("UNLOCKS_TWICE") + k32, "unlock-without-lock/heap_get"},
        {"lock_taken_twice", kFirmware + fault("LOCKS_TWICE"), "lock-taken-twice/heap_get"},
        {"interrupt", kFirmware + fault("DROPS_LOCK_MIDWAY"), "overlap/malloc/interrupt"},
        {"race", kFirmware + fault("FREE_TAKES_NO_LOCK") + Words{"--threads", "3", "--stages", "threads"},
         "data-race/heap_put"},
        {"wraps_in_32_bits", kRegion + fault("WRAPS_IN_32_BITS") + k32,
         "impossible-request/malloc/wrapping-size"},
        {"odd_region", kRegion + fault("OVERRUNS_ODD_REGION"), "memory-error/take"},
        {"banks_merged", kBanks + fault("MERGES_BANKS"), "memory-error/add_(region|memory)"},
        {"regions_merged", kAdapted + fault("MERGES_BANKS") + Words{"--black-box"},
         "outside-write/add_region"},
        {"shrinks_wrongly", kAdapted + fault("KEEPS_MEMORY_PAST_END"), "memory-error/take"}}),
    [](const auto &test) { return test.param.name; });

class BareDesign : public InFolder, public testing::WithParamInterface<Shape> {};

TEST_P(BareDesign, RaisesNoAlarm) {
  const Result result =
      audit(GetParam().subject + each_stage() +
            Words{"--stages", "directed,models,fuzz,threads", "--seed", "1", "--jobs", "1", "--json"});
  ASSERT_TRUE(passed(result, 100000));
  EXPECT_GT(result.json()["rules"]["overlap"], 1000);
  EXPECT_THAT(result.json()["traits"], testing::Contains(GetParam().expected));
}

INSTANTIATE_TEST_SUITE_P(
    Shapes, BareDesign,
    testing::ValuesIn(std::vector<Shape>{
        {"sbrk", kTutorial + Words{"--call", "more=sbrk"}, "failed-realloc-grows"},
        {"mmap", kTutorial + Words{"-DOVER_MMAP"}, "zero-gives-block"},
        {"sole_caller_of_sbrk", kTutorial + fault("ASSUMES_ADJACENT"), "zero-gives-block"},
        {"course_for_32_bits", kCourse + Words{"-DFOUR_BYTE_POINTERS"}, "free-takes-no-null"},
        {"course_with_its_memlib", kCourse + Words{"-DOWN_MEMLIB"}, "keeps-some-back"},
        {"firmware", kFirmware + Words{"--threads", "3"}, "zero-gives-block"},
        {"nesting_lock", kFirmware + fault("LOCKS_TWICE") + Words{"--promise", "nesting-lock"},
         "zero-gives-block"},
        {"never_merges", kFirmware + fault("NEVER_MERGES") + k32, "never-merges"},
        {"wraps_only_in_32_bits", kBanks + fault("WRAPS_IN_32_BITS"), "zero-gives-block"},
        {"trusts_its_region", kRegion + fault("TRUSTS_REGION"), "needs-aligned-region"},
        {"more_regions", kAdapted, "zero-gives-block"}}),
    [](const auto &test) { return test.param.name; });

class Verdicts : public InFolder {
 protected:
  static Words ids_in(const Result &result) {
    Words ids;
    const auto report = result.json();
    for (const auto &finding : report["findings"]) ids.push_back(finding["id"]);
    return ids;
  }
};

TEST_F(Verdicts, TwoCrashesInTwoFunctionsAreTwoFindings) {
  const Result result =
      audit(kFirmware + fault("TWO_CRASHES") + each_stage(20000) + Words{"--seed", "1", "--json"});
  EXPECT_THAT(ids_in(result), testing::UnorderedElementsAre("crash/crash_on_zero", "crash/crash_on_null"));
  EXPECT_THAT(read("audit-report/junit.xml"), HasSubstr("failures=\"2\""));
}

TEST_F(Verdicts, TheSearchGoesOnAroundAFindingThatEveryBlockHas) {
  const Result result = audit(kFirmware + fault("MISALIGNED_AND_OVERLAPPING") + each_stage(200000) +
                              Words{"--stages", "fuzz", "--seed", "1", "--json"});
  EXPECT_THAT(ids_in(result), testing::IsSupersetOf({"alignment/malloc", "overlap/malloc"}));
}

TEST_F(Verdicts, HarmlessUndefinedBehaviourIsReportedApart) {
  const Words subject =
      kFirmware + fault("NULL_OFFSET") + each_stage() + Words{"--stages", "directed,models", "--seed", "1"};
  const Result result = audit(subject);
  ASSERT_TRUE(passed(result));
  EXPECT_THAT(result.out,
              testing::ContainsRegex(
                  "harmless here: applying zero offset to null pointer .*firmware.c:[0-9]+, in heap_get"));
}

TEST_F(Verdicts, AFindingSaysWhatWasExpectedWhereAndWhatInterruptedIt) {
  const Result result = audit(kFirmware + fault("DROPS_LOCK_MIDWAY") + kUntilFound + Words{"--seed", "1"});
  EXPECT_THAT(result.out,
              testing::ContainsRegex("  expected: .*\n  where: .*:[0-9]+, in .*\n  on a fresh heap:\n"));
  EXPECT_THAT(result.out, testing::ContainsRegex(
                              "inside that call, (after unlock|before lock) number [12], an interrupt does"));
  const std::string ops = result.out.substr(result.out.find("reproducers: ") + 13);
  EXPECT_THAT(read(ops.substr(0, ops.find(','))), HasSubstr("tagheap-ops 2\n"));
  const Words replay{"--replay", ops.substr(0, ops.find(',')), "--out", "again"};
  EXPECT_EXIT_CODE(audit(kFirmware + fault("DROPS_LOCK_MIDWAY") + replay), 1);
  EXPECT_EXIT_CODE(audit(kFirmware + replay), 0);
}

TEST_F(Verdicts, AReproducerThatPassesIsSaidTo) {
  const Result result = audit(kFirmware + fault("ONLY_UNDER_AUDIT") + kUntilFound);
  EXPECT_THAT(result.out,
              HasSubstr("Not confirmed: the auditor sees it each time, but the C reproducer passes."));
  EXPECT_EQ(nlohmann::json::parse(read("audit-report/report.json"))["findings"][0]["confirmed"], false);
}

TEST_F(Verdicts, ThePeakMayCountBothBlocksOfAReallocThatMoves) {
  write("both.c", replaced(tool::read_file(kPlanted), "peak = peak_before;", "(void)peak_before;"));
  const Result result = audit(
      each_stage() + Words{"both.c", "--stages", "directed,models", "--seed", "1", "--black-box", "--json"});
  ASSERT_TRUE(passed(result));
  EXPECT_THAT(result.json()["traits"], testing::Contains("peak-counts-both"));
}

TEST_F(Verdicts, WhereNothingIsRecognisedThePrintedCommandWorks) {
  for (const char *file : {"firmware.c", "pool.c"}) {
    const Result asked = audit(each_stage() + Words{kBare / file, "--stages", "models"});
    ASSERT_EQ(asked.code, 2) << asked;
    const std::string command = asked.err.substr(asked.err.find("Try:\n") + 5);
    EXPECT_TRUE(passed(run({"sh", "-c", "PATH=" + (kBuild / "bin").string() + ":$PATH;" + command})))
        << command;
  }
}

TEST_F(Verdicts, AWrongCallSaysWhatToDo) {
  for (const auto &[arguments, cause] : std::vector<std::pair<Words, std::string>>{
           {kPool + Words{"--call", "init"}, "give ROLE=NAME"},
           {kPool + Words{"--call", "start=pool_init"}, "the role must be one of init, malloc"},
           {kPool + Words{"--call", "more=a;b"}, "give only its name"},
           {kPool + Words{"--call", "init=add_region"}, "no such function, or it is static"},
           {kPool + Words{"--call", "realloc=pool_free"}, "not those of a realloc"},
           {kPool + Words{"--call", "more=sbrk"}, "call no such function"},
           {kPool + Words{"--call", "lock=sbrk"}, "give both"},
           {kPool + Words{"--stages", "directed"}, "--call init=NAME"},
           {Words(kFirmware.begin(), kFirmware.begin() + 5),
            "--call lock=system_lock --call unlock=system_unlock"},
           {kAdapted + Words{"--call", "malloc=pool_alloc"}, "hold an adapter"},
           {kRegion + k32 + Words{"--threads", "2"}, "no 32-bit form"},
           {{"tagheap", "--bits", "32"}, "are for source files"}}) {
    const Result result = audit(arguments);
    EXPECT_EXIT_CODE(result, 2);
    EXPECT_THAT(result.err, HasSubstr(cause));
  }
}

TEST_F(Verdicts, AFuzzerIsBuiltWithNoAdapterToo) {
  for (const Words &bits : {Words{}, k32}) {
    ASSERT_RUNS(audit(Words{"--build-fuzzer", "sound"} + kTutorial + bits));
    EXPECT_EXIT_CODE(run({"./sound", "-runs=0", kSource / "fuzz/corpus/v1/operations"}), 0);
  }
  ASSERT_RUNS(audit(Words{"--build-fuzzer", "faulty"} + kFirmware + fault("UNLOCKS_TWICE")));
  EXPECT_THAT(run({"./faulty", "-runs=100000", "-seed=1"}).err,
              HasSubstr("broken rule: unlock-without-lock"));
}

}  // namespace tagheap::test
