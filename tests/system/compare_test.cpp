// A comparison measures two different builds, or says why it cannot.
#include "tests/support/command.hpp"

namespace tagheap::test {
namespace {

// Blocks from the front of the region, each with WASTE bytes after it. The assertion brings in __FILE__.
constexpr const char *kPadded = R"(#include <assert.h>
#include <stddef.h>
#include "waste.h"
static char *next, *end;
void bump_init(void *memory, size_t size) { next = memory; end = next + size; }
void *bump_malloc(size_t size) {
  assert(next != NULL);
  size = (size + 15) / 16 * 16 + WASTE;
  if (size > (size_t)(end - next)) return NULL;
  next += size;
  return next - size;
}
void bump_free(void *block) { (void)block; }
)";

constexpr const char *kPaddedAdapter = R"(#include <tagheap/subject.h>
void bump_init(void *, size_t), *bump_malloc(size_t), bump_free(void *);
void *subject_create(void *memory, size_t size) { bump_init(memory, size); return memory; }
void *subject_malloc(void *heap, size_t size) { return bump_malloc(size); }
void subject_free(void *heap, void *block) { bump_free(block); }
)";

constexpr const char *kShellFunctions = R"(set -e
export GIT_CONFIG_GLOBAL=/dev/null GIT_AUTHOR_NAME=test GIT_AUTHOR_EMAIL=test@invalid
export GIT_COMMITTER_NAME=test GIT_COMMITTER_EMAIL=test@invalid
commit() { git -C "${1:-.}" init -q; git -C "${1:-.}" add -A; git -C "${1:-.}" commit -qm change; }
module() { git -c protocol.file.allow=always submodule -q "$@"; }
waste() { echo "#define WASTE $1" > "$2"; }
)";

class Compare : public InFolder {
 protected:
  Compare() {
    write("t.rep", "a 0 32\na 1 32\na 2 32\na 3 32\n");
    write("my repo/bump.c", kPadded);
    write("my repo/adapter.c", kPaddedAdapter);
    write("my repo/waste.h", "#define WASTE 0\n");
  }

  Result shell(const std::string &script) const {
    return run({"sh", "-c", kShellFunctions + ("cd 'my repo'\n" + script)},
               {"PATH=" + (kBuild / "bin").string() + ':' + getenv("PATH"),
                "CPATH=" + (kBuild / "include").string()});
  }

  Result compare(const std::string &arguments) const {
    return shell("tagheap-trace compare ../t.rep --rounds 1 " + arguments);
  }

  // The old build wastes nothing, and the new one 32 bytes a block.
  nlohmann::json expect_twice_the_fit(const std::string &arguments) const {
    const Result result = compare("--json " + arguments);
    EXPECT_EXIT_CODE(result, 1);
    auto verdict = result.json();
    EXPECT_EQ(verdict["traces"][0]["results"][0]["region_bytes"], 128) << result;
    EXPECT_EQ(verdict["traces"][0]["results"][1]["region_bytes"], 256);
    EXPECT_EQ(verdict["same_code"], false);
    return verdict["notes"];
  }

  void expect_no_verdict(const std::string &arguments, const std::string &why) const {
    const Result result = compare(arguments);
    EXPECT_EXIT_CODE(result, 2);
    EXPECT_THAT(result.out, Not(HasSubstr("PASS")));
    EXPECT_THAT(result.err, HasSubstr(why));
  }
};

using testing::ElementsAre;

TEST_F(Compare, EachSideHasItsOwnLibraryOfOneName) {
  // With clang's debug data, which valgrind may need stripped.
  ASSERT_RUNS(shell(R"(side() {
      mkdir $1; waste $2 waste.h; clang -g -O1 -shared -fPIC bump.c -Wl,-soname,libbump.so -o $1/libbump.so
      cc -shared -fPIC adapter.c -L$1 -lbump -Wl,-rpath,"$PWD/$1" -o $1/s.so
    }; side old 0; side new 32; side again 0)"));
  expect_twice_the_fit("-s new/s.so --against old/s.so");
  EXPECT_EQ(compare("--json -s old/s.so -s new/s.so").json()["geometric_means"][1]["fit"], 2);
  EXPECT_EQ(compare("--json -s again/s.so --against old/s.so").json()["same_code"], true);
  ASSERT_RUNS(shell("cp new/s.so copy.so"));
  EXPECT_THAT(compare("-s new/s.so --against copy.so").out,
              testing::ContainsRegex("one file .*new/libbump.so"));
}

TEST_F(Compare, EachSideHasItsOwnInlineVariables) {
  write("my repo/waste.cpp", "inline int bytes = BYTES;\nextern \"C\" int waste() { return bytes; }\n");
  write("my repo/waste.h", "int waste(void);\n#define WASTE waste()\n");
  ASSERT_RUNS(
      shell("for n in 0 32; do gcc -shared -fPIC -DBYTES=$n waste.cpp bump.c adapter.c -o $n.so; done"));
  expect_twice_the_fit("-s 32.so --against 0.so");
}

TEST_F(Compare, TheSameCodePassesAndIsCalledSo) {
  ASSERT_RUNS(shell("commit; git tag main-0; touch main-0; echo '/* no code */' >> bump.c"));
  for (const char *sides : {"-s bump.c -s adapter.c --against main-0", "-s tagheap --against tagheap"}) {
    const Result result = compare(sides);
    ASSERT_RUNS(result);
    EXPECT_THAT(result.out, HasSubstr("the two builds are the same code"));
  }
}

TEST_F(Compare, MovedFilesComeFromTheRevision) {
  ASSERT_RUNS(shell(R"(mkdir inc; mv waste.h inc; echo '*.h export-ignore' > .gitattributes; commit
    mkdir src api; mv bump.c src/heap.c; rm -r inc; waste '(16 + 16)' api/waste.h)"));
  EXPECT_THAT(expect_twice_the_fit("-s src/heap.c -s adapter.c -I api --against HEAD"),
              ElementsAre("api/waste.h is inc/waste.h in HEAD", "src/heap.c is bump.c in HEAD"));
  EXPECT_EQ(shell("git diff --cached --name-only").out, "");
}

TEST_F(Compare, ARenameIsFollowedThroughLaterChanges) {
  ASSERT_RUNS(
      shell(R"(commit; mv bump.c heap.c; commit; seq -f '// %g' 500 >> heap.c; waste 32 waste.h; commit)"));
  expect_twice_the_fit("-s heap.c -s adapter.c --against HEAD~2");
}

TEST_F(Compare, ANewHeaderDoesNotHideTheRevisions) {
  ASSERT_RUNS(shell("mkdir inc; mv waste.h inc; commit; waste 32 waste.h"));
  expect_twice_the_fit("-s bump.c -s adapter.c -I \"$PWD/inc\" --against HEAD");
}

TEST_F(Compare, ACopyOfTheTreeHasItsOwnIncludeFolders) {
  ASSERT_RUNS(
      shell("mkdir old src inc; mv bump.c src; mv waste.h inc; cp -r src inc old; waste 32 inc/waste.h"));
  EXPECT_THAT(
      expect_twice_the_fit("-s src/bump.c -s adapter.c -I inc --against old/src/bump.c --against adapter.c"),
      ElementsAre("both builds read the one file adapter.c"));
}

TEST_F(Compare, NestedSubmodulesAreAtTheRecordedCommits) {
  ASSERT_RUNS(shell(R"(mkdir ../inner ../outer; mv waste.h ../inner; mv bump.c ../outer; commit ../inner
    (cd ../outer; git init -q; module add ../inner config; commit)
    git init -q; module add ../outer lib; module update --init --recursive; commit
    waste 32 lib/config/waste.h; commit lib/config; commit lib; commit)"));
  const std::string sides = "-s lib/bump.c -s adapter.c -I lib/config --against HEAD~";
  EXPECT_THAT(expect_twice_the_fit(sides), testing::IsEmpty());
  ASSERT_RUNS(shell("rm -rf .git/modules/lib/modules lib/config/.git; commit lib/config"));
  expect_no_verdict(sides, "submodule lib/config, but this clone lacks the commit");
}

TEST_F(Compare, WhatTheRevisionLacksIsNamed) {
  write("my repo/bump.c", kPadded + std::string("#include \"made.h\"\n"));
  ASSERT_RUNS(shell(R"(mv adapter.c ..; commit; mkdir out src; touch out/made.h; mv bump.c waste.h src
    waste 32 src/waste.h; echo '#include "my repo/src/bump.c"' >> ../adapter.c)"));
  EXPECT_THAT(expect_twice_the_fit("-s ../adapter.c -I out --against HEAD"),
              ElementsAre("../adapter.c is taken as it is now: it is not in the repository",
                          "out/made.h is taken as it is now: it is not in HEAD",
                          "src/bump.c is bump.c in HEAD", "src/waste.h is waste.h in HEAD"));
}

TEST_F(Compare, TodaysAllocatorIsNeverTheOldOne) {
  ASSERT_RUNS(shell("mv bump.c ..; commit; cp ../bump.c ."));
  expect_no_verdict("-s bump.c -s adapter.c --against HEAD", "bump.c cannot be found in HEAD");
  expect_no_verdict("-s ../bump.c -s adapter.c -I . --against HEAD", "../bump.c cannot be found in HEAD");
  expect_no_verdict("-s tagheap --against HEAD", "is a library, which cannot be built from one");
  ASSERT_RUNS(shell("sed -i \"s|waste.h|$PWD/waste.h|\" bump.c; commit"));
  expect_no_verdict("-s bump.c -s adapter.c --against HEAD", "would read today's waste.h");
}

TEST_F(Compare, AnOldBuildThatCannotBeMeasuredGivesNoVerdict) {
  write("large.rep", "a 0 4096\n");
  ASSERT_RUNS(shell(R"(build() { waste "$2" waste.h; cc -shared -fPIC bump.c adapter.c -o $1.so; }
    build sound 0; build crash '(size > 32 ? *(volatile int *)0 : 0)'; build full '(1L << 40)'
    build hang '({ for (;;) {} 0; })'
    sed -i 's/next = memory/static char own[4096]; next = own/' bump.c; build own 0)"));
  expect_no_verdict("../large.rep -s sound.so --against crash.so", "crashes (Segmentation fault) on large");
  expect_no_verdict("-s sound.so --against full.so", "the old build runs out of memory on t");
  expect_no_verdict("-s sound.so --against hang.so --seconds 0.1", "the old build hangs on t");
  expect_no_verdict("-s sound.so --against own.so", "the old build has no fit");
  expect_no_verdict("-s own.so --against sound.so", "the new build has no fit");
  EXPECT_EXIT_CODE(compare("-s full.so --against full.so"), 1);
}

TEST_F(Compare, ASignalLeavesNoTemporaryFile) {
  // It waits, where valgrind runs it.
  write("my repo/waste.h", R"(#include <fcntl.h>
    #include <stdlib.h>
    #include <unistd.h>
    #define WASTE (getenv("LD_PRELOAD") ? creat("counting", 0600) + pause() : 0))");
  const Result result = shell(R"(mkdir ../tmp
    TMPDIR="$PWD/../tmp" tagheap-trace compare ../t.rep -s bump.c -s adapter.c --against tagheap &
    until [ -e counting ]; do kill -0 $!; sleep 0.05; done; kill $!; wait $!)");
  EXPECT_THAT(result.err, HasSubstr("interrupted"));
  EXPECT_TRUE(fs::is_empty(path("tmp")));
}

TEST_F(Compare, AFiftyMegabytePeakNeedsNoMoreThanTwoGigabytesOfAddresses) {
  write("t.rep", "a 0 25000000\na 1 25000000\n");
  const auto bytes = shell("tagheap-trace fit ../t.rep --json").json()["region_bytes"];
  EXPECT_GT(bytes, 50000000);
  EXPECT_EQ(shell("ulimit -v 2000000; tagheap-trace fit ../t.rep --json").json()["region_bytes"], bytes);
  const Result result =
      shell("ulimit -v 2000000; tagheap-trace compare ../t.rep --json -s tagheap --against tagheap");
  ASSERT_RUNS(result);
  EXPECT_EQ(result.json()["traces"][0]["results"][1]["region_bytes"], bytes);
}

TEST_F(Compare, TheChartReplacesOnlyAChart) {
  write("my repo/past.html", "mine");
  expect_no_verdict("-s tagheap --against tagheap --history past", "which this tool did not write");
  EXPECT_EQ(read("my repo/past.html"), "mine");
  expect_no_verdict("-s tagheap --against tagheap --history new --html new.html", "would destroy");
  for (int time = 0; time < 2; ++time) ASSERT_RUNS(compare("-s tagheap --against tagheap --history new"));
}

}  // namespace
}  // namespace tagheap::test
