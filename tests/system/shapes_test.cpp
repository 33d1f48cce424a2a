// tagheap-audit on allocators of every shape: classes, sized frees, pools, arenas and counters. Most are the
// manual's examples, mended or changed by a few edits.
#include "tests/support/command.hpp"

namespace tagheap::test::shapes {

using test::operator+;

using Edits = std::vector<std::pair<std::string, std::string>>;

Edits operator+(Edits first, const Edits &second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

Words calls(const Words &roles) {
  Words words;
  for (const std::string &role : roles) words.push_back("--call=" + role);
  return words;
}

struct Example {
  std::string file;
  Words options;
  Edits edits = {};

  Example with(const Edits &more) const { return {file, options, edits + more}; }
  Example given(const Words &more) const { return {file, options + more, edits}; }
};

const Example kBuckets{"docs/examples/audit/buckets.hpp",
                       calls({"init=new Buckets<16>(memory, size)", "malloc=heap->allocate(size)",
                              "free=heap->deallocate(block, size)"}) +
                           Words{"--max-request", "256"}};
const Example kSlab{"docs/examples/audit/slab.c",
                    calls({"init=slab_init(heap, \"rx\", memory, size)", "malloc=slab_get(heap)",
                           "free=slab_put(heap, block)"}) +
                        Words{"--handle", "struct slab", "--max-request", "64"},
                    {{"slab->name = name;", "*slab = (struct slab){name, NULL};"}}};
const Example kFixedSlab{kSlab.file, calls({"init=slab_init(heap, \"\", memory, 40000)"}) +
                                         Words(kSlab.options.begin() + 1, kSlab.options.end())};
const Example kArena{"docs/examples/audit/arena.h",
                     calls({"init=arena_over(memory, size)", "malloc=arena_push(&heap, size)",
                            "reset=ARENA_CLEAR(&heap)", "used_bytes=heap.used"}),
                     {{"if (need >", "if (need < size || need >"}}};
const Example kCounted{
    "docs/examples/audit/counted.c",
    calls({"init=heap_init", "malloc=heap_alloc", "free=heap_free", "free_bytes=free_bytes",
           "used_bytes=sizeof memory - free_bytes", "least_free_bytes=least_free_bytes",
           "largest_request=heap_largest", "check=heap_is_sound", "query=heap_largest()",
           "query=heap_fragmentation_percent"}),
    {{"free_bytes -= need;", "free_bytes -= block->size;"}}};
const Example kSized{
    "tests/subjects/bare/sized.cpp",
    calls({"malloc=sized::allocate(size, alignment)", "aligned_alloc=sized::allocate(size, alignment)",
           "free=sized::deallocate(block, size, alignment)",
           "realloc=sized::reallocate(block, old_size, alignment, size)"})};
const Example kSizedAdapter{kSized.file, {"-DADAPTER"}};
const Words k32{"--bits", "32"};

// Of the heap with counters: it sets itself up at its first request, as FreeRTOS's do.
const Example kLazy{
    kCounted.file,
    Words(kCounted.options.begin() + 1, kCounted.options.begin() + 4) +
        calls({"least_free_bytes=least_free_bytes", "largest_request=first->size ? heap_largest() : 0"}),
    kCounted.edits + Edits{{"void *heap_alloc(size_t size) {",
                            "void *heap_alloc(size_t size) {\n  if (first->size == 0) heap_init();"}}};

// It merges only when a request needs that, and its count of free bytes leaves out the headers.
const Example kMergesLate{"docs/examples/audit/my_alloc.c",
                          calls({"init=my_init", "malloc=my_malloc", "free=my_free",
                                 "free_bytes=({ size_t n = 0; for (header *b = first; b != end; b = "
                                 "after(b)) n += b->is_free ? b->size - 16 : 0; n; })"})};

const Example kUsed{
    kCounted.file, calls({"init=heap_init", "malloc=heap_alloc", "free=heap_free", "used_bytes=used_now"}),
    kCounted.edits +
        Edits{{"void heap_init", "#define used_now (sizeof memory - free_bytes)\nvoid heap_init"}}};

// It keeps a freed block of one size aside, and counts it as used.
const Example kCaching = kUsed.with(
    {{"void *heap_alloc(size_t size) {",
      "static void *kept;\nvoid *heap_alloc(size_t size) {\n"
      "  void *old = kept;\n  if (size == 256 && kept) return kept = NULL, old;\n"
      "  if (size > 1000 && kept) ((header *)kept - 1)->is_free = 1, free_bytes += 272, kept = NULL, "
      "heap_free(heap_alloc(0));"},
     {"static header *after", "void heap_free(void *);\nstatic header *after"},
     {"  freed->is_free = 1;",
      "  if (freed->size == 272 && !kept) return (void)(kept = payload);\n  freed->is_free = 1;"}});

const Edits kReset{{"void slab_init(",
                    "void slab_init(struct slab *, const char *, void *, size_t);\n"
                    "void slab_reset(struct slab *slab, char *memory, size_t size) {\n  slab->first = NULL;\n"
                    "  for (size_t at = -(uintptr_t)memory % 16; at + BLOCK <= size; at += BLOCK) "
                    "slab_put(slab, memory + at);\n}\nvoid slab_init("}};

// An aligned block is cut from a class that has room for any padding, and is given only if it needs none.
const Example kAligned{kBuckets.file,
                       calls({"init=new Buckets<32>(memory, size)", "malloc=heap->allocate(size + alignment)",
                              "free=heap->deallocate(block, size, alignment)",
                              "aligned_alloc=alignment <= 16 ? heap->allocate(size + alignment) : nullptr"}) +
                           Words{"--max-request", "256", "--alignment", "1"},
                       {{"std::size_t size) {\n    Link *&list = lists_[class_of(size)];\n    list = new",
                         "std::size_t size, std::size_t alignment) {\n    Link *&list = lists_[class_of(size "
                         "+ alignment)];\n    list = new"}}};

struct Case {
  std::string name;
  Example example;
  std::string expected;  // a finding's id, or a rule that must have been tried
  Edits fault = {};
};
std::ostream &operator<<(std::ostream &to, const Case &shape) { return to << shape.name; }

class Shapes : public InFolder {
 protected:
  Words subject(const Example &example, const Edits &fault = {}) const {
    std::string text = tool::read_file(kSource / example.file);
    for (const auto &[from, to] : example.edits + fault) text = replaced(text, from, to);
    const std::string name = fs::path(example.file).filename();
    write(name, text);
    return Words{name} + example.options;
  }
  static Words briefly() {
    return each_stage(20000) + Words{"--stages", "directed,fuzz", "--seed", "1", "--jobs", "1", "--json"};
  }
  Result in_shell(const std::string &command) const {
    return run({"sh", "-c", "PATH=$0:$PATH; " + command, kBuild / "bin"});
  }
};

class SoundShape : public Shapes, public testing::WithParamInterface<Case> {};

TEST_P(SoundShape, Passes) {
  const Result result =
      audit(subject(GetParam().example) + each_stage(30000) +
            Words{"--stages", "directed,models,fuzz", "--seed", "1", "--jobs", "1", "--json"});
  ASSERT_TRUE(passed(result, 50000));
  EXPECT_GT(result.json()["rules"][GetParam().expected], 100);
}

INSTANTIATE_TEST_SUITE_P(
    Shapes, SoundShape,
    testing::ValuesIn(std::vector<Case>{
        {"a_class", kBuckets.given(k32), "overlap"},
        {"a_pool", kSlab.given({"--strict"}), "unjustified-null"},
        {"a_pool_with_a_fixed_count", kFixedSlab, "overlap"},
        {"an_arena", kArena.given({"--strict"}), "capacity"},
        {"counters", kCounted.given({"--strict"}).given(k32), "least-free-bytes"},
        {"counters_that_start_late",
         kLazy.given({"--strict", "--call=reset=first->size = free_bytes = least_free_bytes = 0"}),
         "least-free-bytes"},
        {"counters_without_headers", kMergesLate, "free-bytes"},
        {"counters_with_a_cache", kCaching, "used-bytes"},
        {"a_resource_over_new",
         {kBuckets.file,
          Words{"--include", "memory_resource", "--max-request", "4096"} +
              calls({"init=std::pmr::new_delete_resource()", "malloc=heap->allocate(size, alignment)",
                     "free=heap->deallocate(block, size, alignment)"})},
         "overlap"},
        {"sized_calls", kSized, "realloc-prefix"},
        {"sized_calls_of_an_adapter", kSizedAdapter.given({"--black-box"}), "realloc-prefix"}}),
    [](const auto &test) { return test.param.name; });

class FaultyShape : public Shapes, public testing::WithParamInterface<Case> {};

TEST_P(FaultyShape, IsFoundWithAReproducerThatPassesOnceItIsMended) {
  const Case &shape = GetParam();
  const Result result = audit(subject(shape.example, shape.fault) + kUntilFound +
                              Words{"--seed", "1", "--jobs", "1", "--json"});
  ASSERT_EQ(result.code, 1) << result;
  const auto finding = result.json()["findings"][0];
  EXPECT_THAT(finding["id"].get<std::string>(), testing::MatchesRegex(shape.expected)) << finding;
  EXPECT_EQ(finding["confirmed"], true) << finding;
  const std::string file = fs::path(shape.example.file).filename();
  EXPECT_THAT(finding["place"].dump(), testing::AnyOf(HasSubstr(file), HasSubstr("ARENA_CLEAR(&heap)")));

  subject(shape.example);
  ASSERT_RUNS(run(finding["build"].get<Words>()));
  EXPECT_EXIT_CODE(run({"./reproducer"}), 0) << read(finding["c_file"].get<std::string>());
}

INSTANTIATE_TEST_SUITE_P(
    Shapes, FaultyShape,
    testing::ValuesIn(std::vector<Case>{
        {"frees_into_the_wrong_class",
         kBuckets,
         "overlap/malloc|contents/.*|inside-region/.*|lost-memory/free",
         {{"size) {\n    Link *&list = lists_[class_of(size)];",
           "size) {\n    Link *&list = lists_[size / kStep % kClasses];"}}},
        {"a_constructor_forgets_a_member",
         kBuckets,
         "crash/allocate|undefined-behaviour/.*",
         {{"lists_[kClasses] = {};", "lists_[kClasses];"}}},
        {"a_sized_realloc_loses_bytes",
         kSizedAdapter,
         "realloc-prefix/realloc.*",
         {{"#ifdef COPIES", "#ifndef COPIES"}}},
        {"a_pool_loses_one_block",
         kSlab,
         "unjustified-null/malloc",
         {{"if (block == NULL) return;",
           "if (block == NULL || (slab->name == NULL && slab->first == NULL)) return;"},
          {"if (block != NULL) slab->first = *(void **)block;",
           "if (block != NULL) slab->first = *(void **)block, slab->name = NULL;"}}},
        {"a_pools_blocks_are_too_small",
         kSlab,
         "overlap/malloc|inside-region/malloc",
         {{"BLOCK = 64", "BLOCK = 48"}}},
        {"a_reset_does_nothing", kArena, "used-bytes/reset", {{"((of)->used = 0)", "((void)(of))"}}},
        {"a_reset_loses_a_little",
         kArena.given({"--max-request", "100"}),
         "lost-memory/reset",
         {{"((of)->used = 0)",
           "((of)->start += (of)->size ? 16 : 0, (of)->size -= (of)->size ? 16 : 0, (of)->used = 0)"}}},
        {"an_arena_overlaps",
         kArena,
         "overlap/malloc|used-bytes/malloc",
         {{"(size + 15) / 16", "(size + 7) / 16"}, {"need < size ||", "size > SIZE_MAX / 2 ||"}}},
        {"a_counter_drifts",
         kCounted,
         "(used|free)-bytes/free",
         {{"free_bytes -= block->size;", "free_bytes -= need;"}}},
        {"a_late_counter_drifts",
         kLazy,
         "free-bytes/free",
         {{"free_bytes -= block->size;", "free_bytes -= need;"}}},
        {"a_counter_stands_still",
         kCounted,
         "(used|free)-bytes/malloc",
         {{"free_bytes -= block->size;", ""}, {"free_bytes += freed->size;", ""}}},
        {"free_bytes_are_only_the_largest_hole",
         kCounted,
         "(used|free)-bytes/free",
         {{"  return block == end;\n}",
           "  return block == end;\n}\n#define free_bytes heap_largest()\n#define least_free_bytes "
           "(least_free_bytes < 16 ? 0 : least_free_bytes - 16)"}}},
        {"used_bytes_never_fall",
         kUsed,
         "used-bytes/free",
         {{"#define used_now (sizeof memory - free_bytes)",
           "#define used_now (sizeof memory - least_free_bytes)"}}},
        {"a_reset_keeps_the_list",
         kSlab.given(calls({"reset=slab_reset(heap, memory, size)"})).with(kReset),
         "overlap/malloc|contents/.*",
         {{"slab->first = NULL;", ""}}},
        {"a_free_ignores_the_alignment",
         kAligned,
         "lost-memory/free",
         {{"class_of(size + alignment)];\n    list = new", "class_of(size)];\n    list = new"}}},
        {"the_mark_rises", kCounted, "least-free-bytes/.*", {{"if (free_bytes < least_free_bytes) ", ""}}},
        {"the_mark_is_too_low",
         kCounted,
         "least-free-bytes/malloc",
         {{"least_free_bytes = free_bytes;", "least_free_bytes = free_bytes / 32 * 16;"}}},
        {"the_mark_is_never_set",
         kLazy,
         "least-free-bytes/malloc",
         {{"least_free_bytes = free_bytes = ", "free_bytes = "}}},
        {"the_largest_is_not_served",
         kCounted,
         "largest-request/malloc",
         {{"return largest - sizeof(header);", "return largest - 15;"}}},
        {"the_largest_is_the_last", kCounted, "largest-request/malloc", {{" && block->size > largest", ""}}},
        {"a_query_divides_by_zero",
         kCounted,
         "undefined-behaviour/heap_fragmentation_percent",
         {{"free_bytes == 0 ? 0 : ", ""}}},
        {"a_query_damages_the_heap",
         kCounted,
         ".*",
         {{"unsigned heap_fragmentation_percent(void) {",
           "unsigned heap_fragmentation_percent(void) {\n  first->is_free = 1;"}}},
        {"its_check_fails",
         kCounted,
         "checker/malloc",
         {{"return block == end;", "return block == end && free_bytes != 0;"}}}}),
    [](const auto &test) { return test.param.name; });

TEST_F(Shapes, AWrongExpressionGetsTheCompilersWords) {
  const Words slab{subject(kSlab)[0], "--max-request", "64"};
  const Words handled = slab + Words{"--handle", "struct slab"};
  const Words get = calls({"malloc=slab_get(heap)"});
  for (const auto &[arguments, cause] : std::vector<std::pair<Words, std::string>>{
           {handled + calls({"malloc=slab_get(heap, size)"}), "--call malloc:1:.*too many arguments"},
           {handled + calls({"malloc=slab_take(heap)"}), "--call malloc:1:.*slab_take"},
           {handled + get + calls({"free=slab_put(block, size)"}), "--call free:1:.*integer to pointer"},
           {handled + get + calls({"free=slab_put(heap, ptr)"}),
            "undeclared identifier 'ptr'(.|\n)*variables are heap, block, size"},
           {handled + get + calls({"free=slab_get(heap)"}), "not told the block"},
           {handled + get + calls({"check=slab_put"}), "--call check=slab_put does not compile"},
           {handled + calls({"malloc=slab_put"}), "Edit this:\n  --call 'malloc=slab_put\\(heap, size\\)'"},
           {slab + Words{"--handle", "struct slap"} + get, "--handle 'struct slap' does not compile"},
           {slab + get, "needs --handle"},
           {Words{slab[0], "--handle", "struct slab"} + get, "--max-request N"},
           {{slab[0]}, "Edit this:\n.* --call 'malloc=slab_get\\(heap\\)' --max-request BLOCK_SIZE"},
           {{subject(kBuckets)[0], "--handle", "Buckets<4>", "--call", "malloc=heap->allocate(size)"},
            "nothing constructs the handle"}}) {
    const Result result = audit(arguments);
    EXPECT_EXIT_CODE(result, 2);
    EXPECT_THAT(result.err, testing::ContainsRegex(cause));
  }
}

TEST_F(Shapes, ASearchEndsThoughMostOfItsRunsDieAtTheirStart) {
  const Result result = audit(subject(kSlab, {{"at + BLOCK <= size", "at < 40000"}}) + each_stage(20000) +
                              Words{"--stages", "fuzz", "--seed", "1", "--jobs", "1"});
  EXPECT_EXIT_CODE(result, 1);
}

TEST_F(Shapes, EachExpressionFindsItsFile) {
  write("a.c",
        "#include <stddef.h>\nchar *next, *stop;\nstatic int own(void) { return 1; }\n"
        "static void start(char *memory, size_t size) { next = memory + -(size_t)memory % 16, stop = memory "
        "+ size * own(); }\n");
  write("b.c",
        "#include <stddef.h>\nextern char *next, *stop;\nstatic size_t own(size_t size) { return (size + 15) "
        "/ 16 * 16; }\n"
        "static int take(size_t size, void **block) {\n  if (next > stop || size > (size_t)(stop - next)) "
        "return 1;\n"
        "  return *block = next, next += own(size), 0;\n}\n");
  write("take.h", "#define TAKE(size, block) take(size, block)\n");
  EXPECT_TRUE(passed(audit(
      Words{"a.c", "b.c", "take.h"} +
      calls({"init=start(memory, size);", "malloc=TAKE(size, &block) // through a parameter"}) + briefly())));
}

TEST_F(Shapes, AHeaderMayBeCxxAndItsNameStaysText) {
  const std::string name = "a \"b\" $(touch made) */it's.h";
  write(name, replaced(tool::read_file(kSource / kBuckets.file), "rest_ = block + bytes;",
                       "rest_ = block + kStep;"));
  const Result result = audit(Words{name} + kBuckets.options + kUntilFound + Words{"--json"});
  ASSERT_EQ(result.code, 1) << result;
  EXPECT_EQ(result.json()["findings"][0]["confirmed"], true);
  const std::string program = read(result.json()["findings"][0]["c_file"].get<std::string>());
  const size_t from = program.find(" *   ") + 5;
  EXPECT_THAT(in_shell(program.substr(from, program.find('\n', from) - from)).err,
              HasSubstr("broken rule: overlap"));
  EXPECT_FALSE(fs::exists(path("made")));
}

TEST_F(Shapes, TheTryLineHasEveryStubThatIsNeeded) {
  const Words stubbed =
      subject(kBuckets,
              {{"template <",
                "namespace os { void note(int); void note(const char *); double load(); }\n"
                "extern \"C\" { extern int calls; void (hook)(); void unreached(); }\n"
                "inline void (*volatile chosen)() = hook;\ninline void other() { unreached(); }\ntemplate <"},
               {"if (size > kClasses",
                "os::note(++calls), os::note(\"\"), chosen();\n    if (os::load() != 0 || size > kClasses"}});
  const Result asked = audit(stubbed + briefly());
  ASSERT_EQ(asked.code, 2) << asked;
  EXPECT_THAT(asked.err, HasSubstr("os::note(char const*)"));
  EXPECT_THAT(asked.err, testing::EndsWith(" --stub calls --stub hook --stub os::load --stub os::note\n"));
  const Result result = in_shell(asked.err.substr(asked.err.find("Try:\n") + 5));
  ASSERT_TRUE(passed(result));
  EXPECT_THAT(result.json()["stubs"],
              testing::Contains(nlohmann::json{{"name", "os::note"}, {"called", true}}));
  EXPECT_THAT(read("audit-report/summary.md"), HasSubstr("os::load (called)"));
}

TEST_F(Shapes, AStubThatMustNotReturnAborts) {
  const Words stubbed = subject(kCounted, {{"#ifdef WITH_LOG\n", "#if 1\n_Noreturn "}});
  EXPECT_THAT(audit(stubbed + Words{"--stub", "heap_init"}).err, HasSubstr("the files define that"));
  const Result result = audit(stubbed + Words{"--stub", "log_failure", "--first"} + briefly());
  ASSERT_EQ(result.code, 1) << result;
  EXPECT_EQ(result.json()["findings"][0]["place"]["function"], "heap_alloc");
  EXPECT_EQ(result.json()["findings"][0]["confirmed"], true);
}

TEST_F(Shapes, EachFileGetsItsOwnFlagsFromTheDatabase) {
  write("one/config.h", "#define GRAIN 16\n");
  write("two dir/config.h", "#define GRAIN 1\n");
  write("two dir/stdio.h", "#error a kernel's own\n");
  write("start.c",
        "#include \"config.h\"\nchar *next, *stop;\n"
        "void start(char *memory, unsigned long size) { next = memory + -(unsigned long)memory % GRAIN, stop "
        "= memory + size; }\n");
  write("take.c",
        "#include \"config.h\"\nextern char *next, *stop;\n_Static_assert(sizeof NAME == 4, \"\");\n"
        "void *take(unsigned long size) {\n  if (next > stop || size > stop - next) return 0;\n"
        "  char *block = next;\n  return next += (size + GRAIN - 1) / GRAIN * GRAIN, block;\n}\n");
  write("build/flags.rsp", "-I '../two dir'");
  write("build/compile_commands.json",
        nlohmann::json{{{"directory", path("build")},
                        {"file", "../start.c"},
                        {"arguments", {"xtensa-gcc", "-mlongcalls", "-I", "../one", "-c", "../start.c"}}},
                       {{"directory", "."},
                        {"file", path("take.c")},
                        {"command", R"x(cc @flags.rsp -DNAME=\"a\ b\" -Werror $(touch made) -c ../take.c)x"}}}
            .dump());
  const Words arguments =
      Words{"start.c", "take.c", "-p", "build", "--first"} + calls({"init=start", "malloc=take"}) + briefly();
  const Result result = audit(arguments);
  ASSERT_EQ(result.code, 1) << result;
  const auto finding = result.json()["findings"][0];
  EXPECT_EQ(finding["rule"], "alignment");
  EXPECT_EQ(finding["confirmed"], true) << finding;
  EXPECT_FALSE(fs::exists(path("build/made")) || fs::exists(path("made")));
  write("two dir/config.h", "#define GRAIN 16\n");
  EXPECT_TRUE(passed(audit(arguments)));

  write("build/compile_commands.json", "[{\"file\": 1}]");
  EXPECT_THAT(audit(arguments).err, HasSubstr("this is no list of compile commands"));
  fs::remove(path("build/compile_commands.json"));
  EXPECT_THAT(audit(arguments).err, HasSubstr("CMAKE_EXPORT_COMPILE_COMMANDS"));
}

TEST_F(Shapes, AQueryThatKeepsTheLockIsFoundAndCanBeAccepted) {
  const Words locked = subject(kCounted, {{"size_t heap_largest(void) {",
                                           "void lock(void), unlock(void);\nsize_t heap_largest(void) {\n  "
                                           "lock();\n  if (free_bytes != 0) unlock();"}}) +
                       calls({"lock=lock", "unlock=unlock"}) + briefly();
  const Result result = audit(locked);
  ASSERT_EQ(result.code, 1) << result;
  EXPECT_EQ(result.json()["findings"][0]["id"], "lock-left-held/heap_largest");
  EXPECT_EQ(result.json()["findings"][0]["confirmed"], true);
  write("known.json", result.out);
  EXPECT_TRUE(passed(audit(locked + Words{"--known", "known.json"})));
}

TEST_F(Shapes, ALockMayBeOfCxx) {
  const Words locked =
      subject(kBuckets,
              {{"template <",
                "namespace os { struct Mutex { void lock(), unlock(); }; inline Mutex mutex; }\ntemplate <"},
               {"if (size > kClasses * kStep) throw std::bad_alloc();",
                "os::mutex.lock();\n    if (size == 100) throw std::bad_alloc();\n    os::mutex.unlock();"}});
  const Result asked = audit(locked + briefly() + Words{"--first"});
  EXPECT_THAT(asked.err, testing::EndsWith(" --call lock=os::Mutex::lock --call unlock=os::Mutex::unlock\n"));
  const auto finding = in_shell(asked.err.substr(asked.err.find("Try:\n") + 5)).json()["findings"][0];
  EXPECT_EQ(finding["rule"], "lock-left-held");
  EXPECT_EQ(finding["confirmed"], true);
}

TEST_F(Shapes, TheCiJobsTakeAnExpressionAsItIs) {
  const std::string file = subject(kSlab)[0];
  const std::string get = "malloc=({ void *got = slab_get(heap);\n got; })";
  const std::string init = "init=slab_init(heap, NULL, memory, size)";
  EXPECT_TRUE(passed(run(
      {kBuild / "share/tagheap/ci/gate.sh", file, "--operations", "8000"},
      {"TAGHEAP_ARGS=--handle 'struct slab' --max-request 64 --call '" + init + "' --call '" + get + "'"})));
  ASSERT_RUNS(run({"cmake", "--install", kBuild, "--prefix", path("prefix")}));
  write("CMakeLists.txt",
        "cmake_minimum_required(VERSION 3.21)\nproject(mine C)\nenable_testing()\nfind_package(tagheap "
        "REQUIRED)\n"
        "tagheap_add_subject(mine SOURCES slab.c HANDLE \"struct slab\" MAX_REQUEST 64 OPERATIONS 8000 CALLS "
        "\"" +
            init + "\" \"" + replaced(get, "\n", "") + "\")\n");
  ASSERT_RUNS(run({"cmake", "-B", "out", "-DCMAKE_PREFIX_PATH=" + path("prefix").string()}));
  ASSERT_RUNS(run({"cmake", "--build", "out"}));
  EXPECT_THAT(run({"ctest", "--test-dir", "out"}).out,
              HasSubstr("100% tests passed, 0 tests failed out of 2"));
}

TEST_F(Shapes, ThreadsAndAStandaloneFuzzerTakeThemToo) {
  const Words threads = each_stage(20000) + Words{"--threads", "2", "--stages", "threads"};
  EXPECT_TRUE(passed(audit(subject(kSized) + threads), 10000));
  EXPECT_THAT(audit(subject(kSlab) + threads).out, HasSubstr("broken rule: data-race"));

  ASSERT_RUNS(audit(Words{"--build-fuzzer", "sound"} + subject(kBuckets)));
  EXPECT_EXIT_CODE(run({"./sound", "-runs=0", kSource / "fuzz/corpus/v1/operations"}), 0);
  ASSERT_RUNS(audit(Words{"--build-fuzzer", "faulty"} + subject(kCounted, {{"-= block->size", "-= need"}})));
  EXPECT_THAT(run({"./faulty", "-runs=100000", "-seed=1"}).err,
              testing::ContainsRegex("broken rule: (used|free)-bytes"));
}

}  // namespace tagheap::test::shapes
