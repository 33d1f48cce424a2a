// A pass is earned, says what it covers, and raises no false alarm.
#include "tests/support/command.hpp"

namespace tagheap::test {

using testing::Contains;

class Verdict : public InFolder {
 protected:
  void SetUp() override { restore(); }

  void restore() const {
    for (const char *file : {"list.h", "pool.c"})
      write(file, tool::read_file(kSource / "tests/subjects/bare" / file));
  }
  void change(const char *file, const std::string &from, const std::string &to) const {
    write(file, replaced(read(file), from, to));
  }
  void in_malloc(const std::string &statement) const {
    change("pool.c", kInMalloc, statement + '\n' + kInMalloc);
  }
  void in_free(const std::string &statement) const { change("pool.c", kInFree, statement + '\n' + kInFree); }
  void append(const std::string &code) const { write("pool.c", read("pool.c") + code); }

  Result check(const Words &options = {}) const {
    return audit(Words{"pool.c", "--call", "init=pool_init", "--call", "malloc=pool_alloc", "--call",
                       "free=pool_free", "--seed", "1", "--jobs", "1"} +
                 options);
  }
  Result quickly(const Words &options = {}) const {
    return check(Words{"--first", "--stages", "directed,fuzz"} + each_stage(30000) + options);
  }
  nlohmann::json report() const { return nlohmann::json::parse(read("audit-report/report.json")); }
  Words listed(const char *list, const char *field = "id") const {
    Words all;
    for (const auto &item : report().value(list, nlohmann::json())) all.push_back(item[field]);
    return all;
  }
  Words accept() const { return {"--known", write("known.json", read("audit-report/report.json"))}; }

  void expect_finding(const Result &result, const std::string &id) const {
    ASSERT_EQ(result.code, 1) << result;
    const auto finding = report()["findings"].back();
    EXPECT_THAT(finding["id"].get<std::string>(), testing::MatchesRegex(id)) << result;
    EXPECT_EQ(finding["confirmed"], true) << finding;
  }
  static void expect_error(const Result &result, const std::string &cause) {
    EXPECT_EXIT_CODE(result, 2);
    EXPECT_THAT(result.err, HasSubstr(cause));
  }

  static constexpr const char *kInMalloc = "  const size_t need = need_for(size);";
  static constexpr const char *kInFree = "  if (payload != NULL) give(";
  static constexpr const char *kCrash = " *(volatile char *)8 = 0;";
  const Words kNeverMerges{"-DFAULT=NEVER_MERGES"};
};

TEST_F(Verdict, LostMemoryIsAFindingWhoseReproducerPassesOnceItIsMended) {
  for (const std::string lost : {"1", "room_in(payload) == 208", "room_in(payload) > 2000",
                                 "pool->list != NULL && (char *)pool->list < (char *)payload"}) {
    SCOPED_TRACE(lost);
    in_free("if (payload != NULL && " + lost + ") return;");
    expect_finding(quickly(kNeverMerges + Words{"--promise", "never-merges"}),
                   "lost-memory/free|unjustified-null/malloc");
    restore();
    ASSERT_RUNS(run(report()["findings"][0]["build"]));
    EXPECT_EXIT_CODE(run({"./reproducer"}), 0);
  }
}

TEST_F(Verdict, OnlyAPromiseExcusesAFreeThatGivesNothingBack) {
  in_free("return;");
  expect_finding(quickly(), "lost-memory/free");
  EXPECT_TRUE(passed(quickly({"--promise", "never-frees"})));
  EXPECT_THAT(listed("not_asked"), Contains("never-frees"));
}

TEST_F(Verdict, EachInferredExcuseIsListedAndStrictRevokesIt) {
  EXPECT_TRUE(passed(quickly({"--strict"})));
  const auto expect_revoked = [&](const std::string &excuse, const Words &options = {}) {
    SCOPED_TRACE(excuse);
    const Result lenient = quickly(options);
    EXPECT_TRUE(passed(lenient));
    EXPECT_THAT(listed("not_asked"), Contains(excuse));
    EXPECT_THAT(lenient.out, HasSubstr("--strict"));
    EXPECT_EXIT_CODE(quickly(options + Words{"--strict"}), 1);
    EXPECT_THAT(listed("not_asked"), Not(Contains(excuse)));
    restore();
  };
  expect_revoked("never-merges", kNeverMerges);
  expect_revoked("trusts-region-size", {"-DFAULT=TRUSTS_REGION"});
  change("pool.c", "if (payload != NULL) give", "give");
  expect_revoked("free-takes-no-null");
  change("pool.c", "*pool = (struct pool){NULL, NULL};", "");
  expect_revoked("zeroed-handle");
}

TEST_F(Verdict, ACheckThatIsThereAndWrongIsNoDesign) {
  change("pool.c", "size < lead + UNIT", "size >= 8 && size < lead + 2 * UNIT");
  EXPECT_EXIT_CODE(quickly(), 1);
  EXPECT_THAT(listed("not_asked"), Not(Contains("trusts-region-size")));
}

TEST_F(Verdict, MaxRequestSparesAnAllocatorThatAssertsOnLargeSizes) {
  in_malloc("if (size > 500) __builtin_abort();");
  EXPECT_EXIT_CODE(quickly(), 1);
  EXPECT_TRUE(passed(quickly({"--max-request", "500"})));
  EXPECT_THAT(listed("not_asked"), Contains("max-request"));
  EXPECT_EXIT_CODE(quickly({"--max-request", "501"}), 1);
}

TEST_F(Verdict, ACallThatTakesNoLockIsNamed) {
  const Result result =
      audit(Words{kSource / "tests/subjects/bare/firmware.c", "-DFAULT=FREE_TAKES_NO_LOCK", "--call",
                  "malloc=heap_get", "--call", "free=heap_put", "--call", "lock=system_lock", "--call",
                  "unlock=system_unlock", "--stages", "directed"});
  EXPECT_THAT(result.out, HasSubstr("not asked: to hold its lock in heap_put."));
}

TEST_F(Verdict, TheBaselinePinsTheDesign) {
  ASSERT_TRUE(passed(quickly()));
  const Words known = accept();
  expect_finding(quickly(known + kNeverMerges), "(capacity|unjustified-null)/malloc");
  in_malloc("return NULL;");
  EXPECT_EXIT_CODE(quickly(known), 1);
  restore();
  change("pool.c", "return add_region(pool, memory, size) ? 0 : -1;", "return size < 100 ? -1 : -2;");
  EXPECT_NE(quickly(known).code, 0);

  restore();
  ASSERT_TRUE(passed(quickly(kNeverMerges)));
  EXPECT_TRUE(passed(quickly(accept() + kNeverMerges)));
}

TEST_F(Verdict, AnAcceptedCrashHidesNoOtherInItsFunction) {
  in_malloc(std::string("if (size > SIZE_MAX - 16)") + kCrash);
  const std::string accepted = read("pool.c");
  expect_finding(quickly(), "crash/pool_alloc");
  for (const Words &known : {accept(), Words{"--known", kSamples / "v1.report-with-ids.json"}}) {
    write("pool.c", accepted);
    EXPECT_TRUE(passed(quickly(known)));
    EXPECT_EXIT_CODE(quickly(known + kNeverMerges), 1);
    change("pool.c", "SIZE_MAX - 16)", "SIZE_MAX - 16 || size == 100)");
    expect_finding(quickly(known), "crash/pool_alloc#2");
  }

  restore();
  in_malloc(std::string("if (size >= 2000 && size < 4000)") + kCrash);
  expect_finding(quickly(), "crash/pool_alloc");
  const Words known = accept();
  in_malloc(std::string("if (size == 100)") + kCrash);
  expect_finding(quickly(known), "crash/pool_alloc#2");
}

TEST_F(Verdict, AnAcceptedCrashInLargeRegionsLeavesTheOthersUnderEveryRule) {
  change("pool.c", "  *pool = (struct pool)",
         std::string("if (size > 500000)") + kCrash + "\n  *pool = (struct pool)");
  expect_finding(quickly(), "crash/pool_init");
  const Words known = accept();
  EXPECT_TRUE(passed(quickly(known)));

  change("list.h", "if (block == NULL) return NULL;",
         "if (block == NULL || block->size <= need) return NULL;");
  expect_finding(quickly(known), "(capacity|unjustified-null)/malloc");
}

TEST_F(Verdict, AStaticHeapThatServesOnlyItsWholeFails) {
  write("whole.c", R"(#include <stddef.h>
static double heap[8192], *unused = heap;
void *malloc(size_t size) { void *all = unused; return size == sizeof heap ? unused = NULL, all : NULL; }
void free(void *block) { if (block != NULL) unused = block; })");
  EXPECT_NE(audit(Words{"whole.c", "--alignment", "8"} + each_stage()).code, 0);
}

TEST_F(Verdict, AFindingIsAcceptedWhateverLettersItsFunctionHas) {
  change("list.h", "need_for", "NeedF\u00fcr");

  change("pool.c", "need_for", "NeedF\u00fcr");
  change("list.h", "  if (size > SIZE_MAX / 4",
         std::string("if (size > SIZE_MAX - 16)") + kCrash + "\n  if (size > SIZE_MAX / 4");
  expect_finding(quickly(), "crash/NeedF\u00fcr");
  EXPECT_TRUE(passed(quickly(accept())));
}

TEST_F(Verdict, WhatNeverRanIsNamedAndShown) {
  append(
      "void *pool_calloc(struct pool *pool, size_t count, size_t size) {\n  return pool_alloc(pool, count * "
      "size); /* <b> */\n}\n");
  in_malloc("if (size == 0 && pool->end == NULL)\n  pool->end = (char *)pool; /* never */");
  const Result result = quickly();
  ASSERT_TRUE(passed(result));
  EXPECT_THAT(result.out, testing::ContainsRegex("never run: pool_calloc .*--call calloc=pool_calloc"));
  EXPECT_THAT(listed("never_run", "function"),
              testing::UnorderedElementsAre("pool_calloc", "pool_init_banks"));
  const std::string page = read("audit-report/report.html");
  EXPECT_THAT(page, HasSubstr("/* never */</mark>"));
  EXPECT_THAT(page, HasSubstr("/* &lt;b&gt; */</mark>"));
  EXPECT_THAT(page, HasSubstr("need) : NULL;\n"));
  EXPECT_GT(report()["lines"]["run"], 25);
  EXPECT_LT(report()["lines"]["run"], report()["lines"]["total"]);
}

TEST_F(Verdict, TooLittleWorkIsNoPassWithOrWithoutKnownFindings) {
  expect_error(check({"--seconds", "0.1"}), "too little was tried");
  expect_error(check(each_stage(10)), "too little was tried");
  in_malloc(std::string("if (size != 0)") + kCrash);
  EXPECT_EXIT_CODE(quickly(), 1);
  EXPECT_NE(check(accept() + Words{"--seconds", "2"}).code, 0);
  restore();
  in_malloc("return NULL;");
  EXPECT_NE(quickly().code, 0);
}

TEST_F(Verdict, TheSearchHasItsTimeThoughReproducersAreSlowToBuild) {
  in_malloc(std::string("if (size > SIZE_MAX - 16)") + kCrash);
  const Words known = (quickly(), accept());
  write("slow/cc", "#!/bin/sh\nsleep 5\nPATH=${PATH#*:} exec cc \"$@\"\n");
  fs::permissions(path("slow/cc"), fs::perms::owner_all);
  const Result result = run(Words{kBuild / "bin/tagheap-audit", "pool.c", "--call=init=pool_init",
                                  "--call=malloc=pool_alloc", "--call=free=pool_free", "--seconds", "4"} +
                                known,
                            {"PATH=" + path("slow").string() + ':' + std::getenv("PATH")});
  EXPECT_TRUE(passed(result, 5000));
  EXPECT_THAT(listed("stages", "name"), Contains("libFuzzer operations"));
}

TEST_F(Verdict, EachReplayMustServeSomething) {
  const std::string served = write("a.ops", "tagheap-ops 1\nregion 4096 lead 0 dirt 0\nmalloc 0 8\n");
  const std::string refused = write("b.ops", "tagheap-ops 1\nregion 4 lead 0 dirt 0\nmalloc 0 8\n");
  EXPECT_TRUE(passed(check({"--replay", served, served}), 2));
  expect_error(check({"--replay", served, refused}), "b.ops: the subject refused its region");
  in_malloc("if (size == 8) return NULL;");
  EXPECT_NE(check({"--replay", served}).code, 0);
  expect_error(audit({write("heap.rs", "fn main() {}")}), "neither C or C++ source nor a shared object");
}

TEST_F(Verdict, AUsableSizeMayGrowAndAnAlignedBlockOwesOnlyWhatWasAsked) {
  append(R"(
static size_t asked;
size_t pool_usable(struct pool *pool, void *payload) { return room_in(payload) - (asked++ < 3 ? 8 : 0); }
void *pool_aligned(struct pool *pool, size_t alignment, size_t size) {
  char *block = alignment == 4 && size < 9999 ? pool_alloc(pool, size + 4) : NULL;
  return block != NULL ? block + 4 : NULL;
})");
  const std::string sound = read("pool.c");
  in_malloc("if (size < SIZE_MAX / 2) size += 8;");
  EXPECT_TRUE(passed(quickly({"--call", "usable_size=pool_usable"})));
  write("pool.c", sound);
  in_free("payload = (void *)((uintptr_t)payload / 8 * 8);");
  EXPECT_TRUE(passed(quickly({"--call", "aligned_alloc=pool_aligned"})));
}

TEST_F(Verdict, AReproducerBuildsThoughUnreachedCodeNeedsWhatIsMissing) {
  append("void board_log(void);\nvoid pool_dump(void) { board_log(); }\n");
  in_free("return;");
  for (const char *bits : {"64", "32"}) expect_finding(quickly({"--bits", bits}), "lost-memory/free");
}

TEST_F(Verdict, AQualifiedNameIsTakenWhole) {
  write("two.cpp", R"(#include <cstdlib>
namespace A { void *get(size_t size) { return malloc(size); } }
namespace B { void *get(size_t size) { static double one[64]; return size <= 512 ? one : nullptr; } }
struct C { C() : last(this) {} void *get(size_t size); void *last; };
void *C::get(size_t size) { return malloc(size); }
C *make() { return new C; }
void put(void *) {})");
  const Words two = Words{"two.cpp", "--call", "free=put"} + kUntilFound;
  EXPECT_THAT(audit(two + Words{"--call", "malloc=B::get"}).out, HasSubstr("broken rule: overlap"));
  expect_error(audit(two + Words{"--call", "malloc=get"}), "A::get");
  expect_error(audit(two + Words{"--call", "malloc=C::get"}), "constructor");
}

TEST_F(Verdict, NoFileOfTheUsersIsWrittenOver) {
  in_free("return;");
  const Words mine{"out/include/audit_adapter.c", "out/lost-memory.ops", "out/lost-memory.c"};
  for (const std::string &file : mine) write(file, "tagheap-ops 1\n");
  for (int round = 0; round < 2; ++round) {
    const Result result = quickly({"--out", "out"});
    EXPECT_THAT(result.out,
                testing::AllOf(HasSubstr("out/lost-memory-2.c"), Not(HasSubstr("Not confirmed"))));
  }
  for (const std::string &file : mine) EXPECT_EQ(read(file), "tagheap-ops 1\n");
  for (const std::string file : {"report.json", "junit.xml", "report.sarif", "summary.md", "report.html"}) {
    const fs::path folder = "of-" + file;
    write(folder / file, "mine");
    expect_error(quickly({"--out", folder}), "is no report of an audit");
    EXPECT_EQ(read(folder / file), "mine");
  }
  fs::copy("/bin/true", path("program"));
  expect_error(check({"--build-fuzzer", "program"}), "would write over program");
}

TEST_F(Verdict, AWorkerThatDiesAtItsStartIsStartedAgain) {
  ASSERT_RUNS(run({"cmake", "--install", kBuild, "--prefix", path("prefix")}));
  const std::string worker = path("prefix/libexec/tagheap/worker-asan");
  fs::rename(worker, worker + "-real");
  const auto audit_when = [&](const std::string &dies) {
    write(worker,
          "#!/bin/sh\necho >>\"$0-starts\"\n" + dies + " && kill -SEGV $$\nexec \"$0-real\" \"$@\"\n");
    fs::permissions(worker, fs::perms::owner_all);
    return run(Words{"prefix/bin/tagheap-audit", "--jobs", "1"} + each_stage(10000));
  };
  EXPECT_TRUE(passed(audit_when("[ $(($(wc -l <\"$0-starts\") % 3)) != 0 ]")));
  expect_error(audit_when("true"), "vm.mmap_rnd_bits");
}

// Each line of the list that moves memory is broken in turn. No design is declared, and none may be inferred
// that hides the fault.
class Mutant : public Verdict, public testing::WithParamInterface<std::pair<std::string, std::string>> {};

TEST_P(Mutant, FailsTheAudit) {
  change("list.h", GetParam().first, GetParam().second);
  const Result result = check(kUntilFound);
  ASSERT_EQ(result.code, 1) << result;
  EXPECT_EQ(report()["findings"][0]["confirmed"], true) << result;
}

INSTANTIATE_TEST_SUITE_P(OneLine, Mutant,
                         testing::ValuesIn(std::vector<std::pair<std::string, std::string>>{
                             {"  *list = block;", "  if (block->size > 30000) *list = block;"},
                             {"  block->next = *list;", "  block->next = NULL;"},
                             {"block->size += block->next->size, ", ""},
                             {", block->next = block->next->next", ""},
                             {"left->size += block->size", "left->size -= block->size"},
                             {", left->next = block->next", ""},
                             {"(*list)->size < need", "(*list)->size + UNIT < need"},
                             {"  *link = block->next;", ""},
                             {"block->size > need", "block->size >= need"},
                             {"block->size - need, block->next", "block->size - need, NULL"},

                             {"    *link = rest;", ""},
                             {"    block->size = need;", ""},
                             {"size + UNIT + UNIT - 1", "size + UNIT + UNIT - 2"},
                             {"size / UNIT * UNIT;\n  give", "size / UNIT * UNIT + UNIT;\n  give"}}));

}  // namespace tagheap::test
