// tagheap-audit on other people's allocators, and its reports.
#include "tests/support/command.hpp"

namespace tagheap::test {

using Subjects = InFolder;

constexpr const char *kBump = R"(#include <stddef.h>
#include "limit.h"
static char *next, *end;
void my_init(void *memory, size_t size) { next = memory, end = next + size, next += -(size_t)next % ALIGN; }
void *my_malloc(size_t size) {
  size = (size + ALIGN - 1) / ALIGN * ALIGN;
  return next > end || size > (size_t)(end - next) ? NULL : (next += size) - size;
}
void my_free(void *block) { (void)block; }
)";

TEST_F(Subjects, TheTemplateAndOneCommandFindEachDistinctFault) {
  write("my alloc.c", kBump);
  write("headers/limit.h", "");
  ASSERT_RUNS(audit({"--template", "adapter.c"}));
  EXPECT_EXIT_CODE(audit({"--template", "adapter.c"}), 2);
  const Result result = audit(each_stage(100000) + Words{"my alloc.c", "adapter.c", "-Iheaders", "-D",
                                                         "ALIGN=16", "--stages", "directed", "--json"});
  ASSERT_EQ(result.code, 1) << result;
  std::set<std::string> rules;
  const auto report = result.json();
  for (const auto &finding : report["findings"]) rules.insert(finding["rule"]);
  EXPECT_THAT(rules, testing::IsSupersetOf({"impossible-request", "overlap", "capacity"}));
  EXPECT_EQ(nlohmann::json::parse(read("audit-report/report.json")), report);

  // The command in the reproducer's first comment works as it stands.
  const std::string program = read("audit-report/capacity.c");
  const size_t from = program.find(" *   ") + 5;
  EXPECT_THAT(run({"sh", "-c", program.substr(from, program.find('\n', from) - from)}).err,
              HasSubstr("broken rule: capacity"));
}

TEST_F(Subjects, SoundAllocatorsRaiseNoAlarm) {
  const Result result =
      audit(each_stage(30000) + Words{"doubly-linked", "address-ordered", "singly-linked", "implicit-list",
                                      "append-only", "tagheap-cached", "glibc", kPlanted, "--stages",
                                      "directed,models,damage,fuzz", "--seed", "1", "--json"});
  ASSERT_TRUE(passed(result, 50000));
  const auto subjects = result.json()["subjects"];
  ASSERT_EQ(subjects.size(), 8U);
  for (const auto &subject : subjects) EXPECT_GT(subject["rules"]["overlap"], 0) << subject["subject"];
  EXPECT_GT(subjects[0]["coverage"]["covered"], 0);
  EXPECT_THAT(subjects[6]["traits"], testing::Contains("zero-gives-block"));
  EXPECT_TRUE(fs::exists(path("audit-report/append-only/report.html")));
}

TEST_F(Subjects, RoundingToAPowerOfTwoIsATrait) {
  write("rounding.cpp", R"(#include <tagheap/subject.h>
    #include <bit>
    #include <tagheap/classic/implicit_list.hpp>
    using tagheap::classic::ImplicitList;
    static ImplicitList heap(nullptr, 0);
    void *subject_create(void *memory, size_t size) { return &(heap = {memory, size}); }
    void *subject_malloc(void *, size_t size) { return size >> 40 ? nullptr : heap.malloc(std::bit_ceil(size)); }
    void subject_free(void *, void *block) { heap.free(block); })");
  const Result result =
      audit(each_stage() + Words{"rounding.cpp", "--stages", "directed,models", "--seed", "1", "--json"});
  ASSERT_TRUE(passed(result));
  EXPECT_THAT(result.json()["traits"], testing::Contains("rounds-to-power-of-two"));
}

TEST_F(Subjects, APlainMallocLibraryIsAuditedAndReproduced) {
  write("plain.c", R"(#include <stddef.h>
    static _Alignas(16) char pool[1 << 27], *next = pool;
    void *malloc(size_t size) { return size > (size_t)(pool + sizeof pool - next) - 16 ? NULL : (next += size + 8) - size - 8; }
    void free(void *block) { if (block) next = (size_t)(next - pool) > 1 << 24 ? pool : next; })");
  ASSERT_RUNS(run({"cc", "-shared", "-fPIC", "-fno-builtin", "plain.c", "-o", "plain.so"}));
  const Result result = audit(kUntilFound + Words{"plain.so", "--json"});
  ASSERT_EQ(result.code, 1) << result;
  const auto finding = result.json()["findings"][0];
  EXPECT_EQ(finding["rule"], "alignment");
  ASSERT_RUNS(run(finding["build"]));
  EXPECT_THAT(run({"./reproducer"}).err, HasSubstr("broken rule: alignment"));
}

TEST_F(Subjects, WhatCannotBeAuditedExitsTwoAndSaysWhatToDo) {
  for (const auto &[file, cause] : std::vector<std::pair<std::string, std::string>>{
           {write("typo.c", "int x = ;"), "pass the -I and -D"},
           {write("half.c", "void *subject_create(void *m) { return m; }"),
            "lacks subject_malloc subject_free"},
           {write("loose.c", "void gone(void); void *subject_create(void) { gone(); return 0; }"),
            "undefined symbol: gone"},
           {write("only.h", ""), "--template"},
           {"absent.c", "absent.c: cannot be read"}}) {
    const Result result = audit({file});
    EXPECT_EXIT_CODE(result, 2);
    EXPECT_THAT(result.err, HasSubstr(cause));
  }
  EXPECT_THAT(audit({"--out", write("file", "") + "/below"}).err, HasSubstr("--out"));
}

TEST_F(Subjects, ReportsShowEachStepAndKeepTextAsText) {
  const std::string name = "<img src=x> & '*\".c";
  write(name, replaced(tool::read_file(kPlanted), "two free blocks are adjacent",
                       "<script>x</script> */ \\x01\\xff"));
  const Result result = audit(kUntilFound + Words{name, "-DFAULT=LEFT_NOT_MERGED", "--json"});
  ASSERT_EQ(result.code, 1) << result;
  const auto finding = result.json()["findings"][0];
  ASSERT_RUNS(run(finding["build"]));
  EXPECT_THAT(
      run({"xmllint", "--xpath", "concat(//failure/../@name, ' ', count(//testcase), ' ', //testsuite/@name)",
           "audit-report/junit.xml"})
          .out,
      HasSubstr("checker 36 " + name));

  const auto page = in_browser("audit-report/report.html", R"({
    heading: all('h1')[0].innerText, text: document.body.innerText, foreign: all('img, script, link').length - 1,
    drawings: all('li svg').filter(s => s.getBoundingClientRect().height > 5).length,
    blocks: all('rect.live').filter(r => r.getBoundingClientRect().width > 10).length,
    overflows: document.documentElement.scrollWidth > innerWidth})",
                               500);
  EXPECT_EQ(page["heading"], "FAIL " + name);
  EXPECT_THAT(page["text"].get<std::string>(),
              testing::AllOf(HasSubstr("<script>x</script>"), HasSubstr("Seed ")));
  EXPECT_EQ(page["foreign"], 0);
  EXPECT_EQ(page["drawings"], finding["calls"].size());
  EXPECT_GE(page["blocks"], 3);
  EXPECT_EQ(page["overflows"], false);
}

// GitLab shows the text of these elements, and none of their attributes.
TEST_F(Subjects, JUnitSaysWhyInTheTextOfItsElements) {
  write("loud.c",
        "#include <stdio.h>\n" +
            replaced(tool::read_file(kPlanted), "size == 0) abort();",
                     R"(size == 0) fprintf(stderr, "%99999s\n<why> & how\n", "\x01\xff"), abort();)"));
  const Result result = audit(kUntilFound + Words{"loud.c", "-DFAULT=ABORTS"});
  ASSERT_EQ(result.code, 1) << result;
  const auto text_of = [&](const std::string &element) {
    return run({"xmllint", "--xpath", "string(//testcase/" + element + ")", "audit-report/junit.xml"}).out;
  };
  EXPECT_THAT(text_of("failure"), HasSubstr("abort: it aborted: <why> & how"));
  EXPECT_THAT(text_of("system-err"), HasSubstr("ERROR: AddressSanitizer"));
  EXPECT_LT(text_of("system-err").size(), 20000U);
  EXPECT_THAT(text_of("skipped"), HasSubstr("not tried"));
  EXPECT_EXIT_CODE(audit({"loud.c", "-DFAULT=ABORTS", "--replay", write("again.ops", text_of("failure"))}),
                   1);
}

TEST_F(Subjects, ABrokenHeapGetsItsRuleAndAReproducer) {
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
        audit(kUntilFound + Words{"broken.so", "--stages", stage, "--seed", "1", "--out", stage});
    EXPECT_EXIT_CODE(found, 1);
    EXPECT_THAT(found.out, HasSubstr("broken rule: "));
  }
  EXPECT_THAT(read("models/checker.ops"),
              testing::ContainsRegex("checker: (back-link|list-member) at offset"));
  EXPECT_EXIT_CODE(audit({"broken.so", "--replay", "models/checker.ops"}), 1);
  EXPECT_EXIT_CODE(audit({"--replay", "models/checker.ops"}), 0);
}

}  // namespace tagheap::test
