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

// --- Sized calls, exceptions, arenas and pools ---

// It keeps each request before its block, and aborts where it is told anything else or a block is left.
constexpr const char *kExacting = R"(#include <stdlib.h>
#include <tagheap/subject.h>
static size_t live;
static void *take(size_t size, size_t alignment) {
  size_t *block = malloc(64);
  block[0] = size, block[1] = alignment, ++live;
  return block + 2;
}
static void drop(void *block) { --live, free((size_t *)block - 2); }
void subject_free_sized(void *heap, void *block, size_t size, size_t alignment) {
  if (((size_t *)block)[-2] != size || ((size_t *)block)[-1] != alignment) abort();
  drop(block);
}
void *subject_create(void *memory, size_t size) { return memory; }
void subject_destroy(void *heap) { if (live != 0) abort(); }
size_t subject_alignment(void) { return 4; }
void *subject_malloc(void *heap, size_t size) { return take(size, 4); }
unsigned subject_promises(void) { return SUBJECT_OWN_MEMORY | (REALLOC == 3 ? SUBJECT_REALLOC_DROPS_ALIGNMENT : 0); }
#if ALIGNED
void *subject_aligned_alloc(void *heap, size_t alignment, size_t size) { return take(size, alignment); }
#endif
#if REALLOC == 1
void *subject_realloc(void *heap, void *block, size_t size) { return drop(block), take(size, 4); }
#elif REALLOC > 1
void *subject_realloc_sized(void *heap, void *block, size_t old_size, size_t alignment, size_t size) {
  subject_free_sized(heap, block, old_size, alignment);
  return take(size, REALLOC == 3 ? 4 : alignment);
}
#endif
)";

// A list of 64-byte blocks, whatever is asked for.
constexpr const char *kMeasuredPool = R"(#include <stddef.h>
typedef struct { void *list; char *next, *end; } pool;
static void pool_init(pool *p, char *memory, size_t size) { p->list = NULL, p->next = memory, p->end = memory + size; }
static void *pool_get(pool *p) {
  void *block = p->list;
  if (block != NULL) return p->list = *(void **)block, block;
  return p->end - p->next < 64 ? NULL : (p->next += 64) - 64;
}
static void pool_put(pool *p, void *block) { *(void **)block = p->list, p->list = block; }
)";
const std::string kPoolCalls =
    " -s pool.h --handle pool --call 'init=pool_init(heap, memory, size)' --call 'malloc=pool_get(heap)'"
    " --call 'free=pool_put(heap, block)' ";

TEST_F(Compare, ASizedCallIsToldWhatItsBlockWasAskedForWith) {
  write("my repo/exacting.c", kExacting);
  write("t.rep",
        "--1-- malloc(24) = 0x100\n--1-- memalign(al 64, size 100) = 0x200\n"
        "--1-- memalign(al 2, size 7) = 0x300\n--1-- memalign(al 128, size 9) = 0x400\n"
        "--1-- realloc(0x100,4000000001) = 0x100\n--1-- realloc(0x100,70001) = 0x100\n"
        "--1-- realloc(0x200,300) = 0x200\n--1-- realloc(0x200,301) = 0x200\n"
        "--1-- free(0x200)\n--1-- free(0x300)\n--1-- malloc(5) = 0x200\n");
  ASSERT_RUNS(
      shell("for a in 0 1; do for r in 0 1 2 3; do cc -shared -fPIC -DALIGNED=$a -DREALLOC=$r exacting.c -o "
            "$a$r.so; done; done"));
  const Result result = compare("--json $(printf -- '-s %s ' ./*.so)");
  ASSERT_RUNS(result);
  const auto trace = result.json()["traces"][0];
  EXPECT_EQ(trace["calls"], 14);
  ASSERT_EQ(trace["results"].size(), 8);
  for (const auto &each : trace["results"]) EXPECT_TRUE(each.contains("ns_per_call")) << each;

  write("t.rep", "a 0 5000000000\nr 0 1\n");
  expect_no_verdict("-s ./12.so", "no old size of 4 GiB or more");
}

TEST_F(Compare, ASizedCallCountsItsOwnInstructionsAndNoOthers) {
  write("t.rep", "a 0 32\na 1 48\nr 0 64\nf 1\nr 0 16\n");
  write("my repo/forms.c", kPadded + std::string(R"(#include <tagheap/subject.h>
    static volatile int calls;
    void *subject_create(void *memory, size_t size) { bump_init(memory, size); return memory; }
    void *subject_malloc(void *heap, size_t size) { return bump_malloc(size); }
    #if SIZED
    void subject_free_sized(void *heap, void *block, size_t size, size_t alignment) { calls = 1; EXTRA; }
    void *subject_realloc_sized(void *heap, void *block, size_t old, size_t alignment, size_t size) { calls = 2; EXTRA; return block; }
    #else
    void subject_free(void *heap, void *block) { calls = 1; }
    void *subject_realloc(void *heap, void *block, size_t size) { calls = 2; return block; }
    #endif)"));
  ASSERT_RUNS(shell(R"(build() { cc -O2 -shared -fPIC -DSIZED=$2 -DEXTRA=$3 forms.c -o $1.so; }
    build plain 0; build sized 1; build slower 1 calls=3)"));
  const auto added = [&](const std::string &name) {
    const auto verdict = compare("--json --against plain.so -s " + name + ".so").json();
    for (const auto &row : verdict["figures"]) {
      if (row["name"] == "instructions/" + name + "/t")
        return row["new"].get<double>() - row["base"].get<double>();
    }
    return -1.0;
  };
  EXPECT_EQ(added("sized"), 0);
  EXPECT_GE(added("slower"), 4.0 / 6 - 1e-9);  // a store in two frees and two reallocs, of six calls

  const Result worst = shell("tagheap-worst-case --quick ./sized.so");
  EXPECT_THAT(worst.out, testing::ContainsRegex(" 100 +[1-9][0-9]* / [1-9][0-9]*\n"));
}

TEST_F(Compare, BadAllocIsNull) {
  write("my repo/stack.hpp", R"(#include <cstddef>
    #include <new>
    struct Stack {
      char *next, *end;
      Stack(void *memory, size_t size) : next((char *)memory), end(next + size) { if (size < 144) throw std::bad_alloc(); }
      void *take(size_t size) { return size + 16 > size_t(end - next) ? throw std::bad_alloc() : (next += size + 16) - size; }
      void give(void *block, size_t size) { if ((char *)block + size == next) next -= size + 16; }
    };)");
  write("t.rep", "a 0 32\na 1 32\na 2 32\nf 2\na 2 32\na 3 32\n");
  write("vast.rep", "a 0 99999999999\n");
  const Result result = compare(
      "../vast.rep --json -s stack.hpp --call 'init=new Stack(memory, size)' --call 'malloc=heap->take(size)'"
      " --call 'free=heap->give(block, size)'");
  ASSERT_RUNS(result);
  EXPECT_EQ(result.json()["traces"][1]["results"][0]["failure"], "runs out of memory");
  EXPECT_EQ(result.json()["traces"][0]["results"][0]["region_bytes"], 4 * 48);
}

TEST_F(Compare, AnArenaIsMeasuredAsNeverFreeing) {
  // Its peak is one block, and all of them need more than a heap with that peak would be given.
  std::string trace;
  for (int block = 0; block < 1100; ++block) trace += "a 0 1048576\nf 0\n";
  write("t.rep", trace);
  write("my repo/arena.c", replaced(kPadded, "void bump_free(void *block) { (void)block; }", "") +
                               R"(#include <tagheap/subject.h>
    void *subject_create(void *memory, size_t size) { bump_init(memory, size); return memory; }
    void *subject_malloc(void *heap, size_t size) { return bump_malloc(size); }
    unsigned subject_promises(void) { return SUBJECT_NEVER_FREES; })");
  ASSERT_RUNS(shell("cc -O2 -shared -fPIC arena.c -o arena.so"));
  const Result fit = shell("tagheap-trace fit ../t.rep -s arena.c");
  EXPECT_THAT(fit.out, HasSubstr("1,153,433,600 bytes"));
  for (const Result &result :
       {fit, compare("-s ./arena.so"), compare("-s ./arena.so --against ./arena.so")}) {
    EXPECT_EXIT_CODE(result, 0);
    EXPECT_THAT(result.out, HasSubstr("note: arena is an arena"));
    EXPECT_THAT(result.out, Not(HasSubstr("out of memory")));
  }
  EXPECT_THAT(shell("tagheap-worst-case --quick ./arena.so").out, testing::ContainsRegex("[0-9] / -\n"));
}

TEST_F(Compare, APoolIsAskedForNothingOverItsBlockSize) {
  write("my repo/pool.h", kMeasuredPool);
  EXPECT_EQ(shell("tagheap-trace fit ../t.rep --json --max-request 64" + kPoolCalls).json()["region_bytes"],
            4 * 64);
  const std::string sized =
      replaced(kPoolCalls, "pool_put(heap, block)", "size == 64 ? pool_put(heap, block) : __builtin_trap()");
  ASSERT_RUNS(compare(sized + "--max-request 64 --against pool.h"));
  write("t.rep", "a 0 64\nr 0 65\n");
  expect_no_verdict(kPoolCalls + "--max-request 64", "a block of 65 bytes, which is over --max-request 64");

  write("my repo/pool.c",
        kPaddedAdapter + std::string("unsigned subject_promises(void) { return SUBJECT_ONE_SIZE; }"));
  ASSERT_RUNS(shell("cc -shared -fPIC pool.c bump.c -o pool.so"));
  expect_no_verdict("-s ./pool.so", "pool is a pool");
  EXPECT_THAT(shell("tagheap-bench ./pool.so").err, HasSubstr("pool is a pool"));
  write("t.rep", "--1-- memalign(al 32, size 64) = 0x200\n");
  expect_no_verdict("-s ./pool.so --max-request 64", "95 bytes with the padding for its alignment");
}

TEST_F(Compare, ASubjectThatIsNotToldItsRegionsSizeHasNoFit) {
  const std::string subject =
      " -s bump.c --call 'init=bump_init(memory, 4096)' --call malloc=bump_malloc --call free=bump_free";
  const Result result = compare("--json" + subject);
  EXPECT_TRUE(result.json()["traces"][0]["results"][0].at("fit").is_null());
  EXPECT_THAT(result.json()["notes"], ElementsAre("bump is not told its region's size, so it has no fit"));
  const Result fit = shell("tagheap-trace fit ../t.rep" + subject);
  EXPECT_EXIT_CODE(fit, 2);
  EXPECT_THAT(fit.err, HasSubstr("so it has no fit"));
}

// --- The old side of a project's own build ---

// Its waste is the sum of four headers, which are each reached in another way.
class CompareProject : public Compare {
 protected:
  CompareProject() {
    write("my repo/src/bump.c", replaced(kPadded, "assert(next != NULL);", "void trace(void); trace();"));
    write("my repo/inc/waste.h",
          "#include <b.h>\n#include \"made.h\"\n#define WASTE (A + B + C + D)\n#define A 0\n");
    write("my repo/sys/b.h", "#define B 0\n");
    write("my repo/c.h", "#define C 0\n");
    write("my repo/d.h", "#define D 0\n");
    write("my repo/out/made.h", "");
    write("my repo/.gitignore", "out\n");
    fs::remove(path("my repo/waste.h"));
    fs::remove(path("my repo/bump.c"));
  }

  void list(const std::string &tree) const {
    const nlohmann::json entry{
        {"directory", path("my repo") / tree / "out"},
        {"file", "../src/bump.c"},
        {"command", "cc -I../inc -I. -isystem ../sys -include ../c.h -c ../src/bump.c"}};
    write("my repo/out/compile_commands.json", nlohmann::json::array({entry}).dump());
  }

  const std::string worsen = "sed -i 's/ 0$/ 8/' inc/waste.h sys/b.h c.h d.h";
  const std::string options =
      "-s src/bump.c -p out --include d.h --stub trace --call 'init=bump_init(memory, size)'"
      " --call 'malloc=bump_malloc(size)' --call 'free=bump_free(block)' ";
  const std::string one_database =
      "both builds take their macros and options from the one compile_commands.json";
  const std::string stubs = "what these stubs stand for is not measured: trace";
};

TEST_F(CompareProject, TheRevisionsHeadersAreRead) {
  list(".");
  ASSERT_RUNS(shell("commit; mv sys/b.h inc; " + replaced(worsen, "sys/", "inc/")));
  EXPECT_THAT(expect_twice_the_fit(options + "--against HEAD"),
              ElementsAre(one_database, "inc/b.h is sys/b.h in HEAD",
                          "out/made.h is taken as it is now: it is not in HEAD", stubs));
}

TEST_F(CompareProject, EachCopysHeadersAreReadWhicheverTheDatabaseLists) {
  ASSERT_RUNS(shell("mkdir old; cp -r src inc sys c.h d.h old; " + worsen));
  list(".");
  EXPECT_THAT(expect_twice_the_fit(options + "--against old/src/bump.c"),
              ElementsAre(one_database, "both builds read the one file out/made.h", stubs));
  ASSERT_RUNS(shell("mkdir old/out; touch old/out/made.h"));
  list("old");
  EXPECT_THAT(expect_twice_the_fit(options + "--against old/src/bump.c"), ElementsAre(one_database, stubs));
}

TEST_F(Compare, ExpressionsDoNotMakeTodaysHeaderTheOldOne) {
  ASSERT_RUNS(shell("commit"));
  write("my repo/pool.h", kMeasuredPool);
  expect_no_verdict(kPoolCalls + "--max-request 64 --against HEAD", "pool.h cannot be found in HEAD");
}

}  // namespace
}  // namespace tagheap::test
