// The layers as users build them: the examples, the model, the sanitizers, and other machines.
#include "tests/support/command.hpp"

namespace tagheap::test {

class Layers : public InFolder {
 protected:
  Result build(const std::string &compiler, const fs::path &source, const Words &more = {}) const {
    return run(Words{compiler, "-Wall", "-Wextra", "-Werror", "-g", "-I", kBuild / "include", source,
                     kBuild / "lib/libtagheap.a", "-o", "program"} +
               more);
  }
  const fs::path examples = kSource / "docs/examples";
};

TEST_F(Layers, TheExamplesRunPlainAndUnderAddressSanitizer) {
  for (const Words &flags : {Words{"-O2"}, Words{"-fsanitize=address"}}) {
    for (const auto &[name, output] :
         {std::pair{"default_heap.c",
                    "not enough memory to be had (no pointer, 1000000 bytes)\nthe pointer is not"},
          {"regions.c", ""},
          {"cache.c", ""},
          {"containers.cpp", ""},
          {"lua.c", "2047\tfalse\tnot enough memory\n900\tTWO\n"}}) {
      const bool is_cxx = fs::path(name).extension() == ".cpp";
      ASSERT_RUNS(build(is_cxx ? "c++" : "cc", examples / name,
                        flags + Words{is_cxx ? "-std=c++17" : "-std=c99", "-pedantic",
                                      "-I/usr/include/lua5.4", "-llua5.4"}));
      const Result result = run({"./program"});
      EXPECT_EXIT_CODE(result, 0) << name;
      EXPECT_THAT(result.out, HasSubstr(output));
    }
  }
}

TEST_F(Layers, TheLargestGrantHalvesUntilTheSystemAgrees) {
  ASSERT_RUNS(build("cc", examples / "largest_block.c"));
  const Result result = run({"sh", "-c", "ulimit -v 300000 && ./program"});
  ASSERT_RUNS(result);
  EXPECT_NEAR(std::stod(result.out), 256 << 20, 4096);
}

TEST_F(Layers, AGrantIsWatchedAsItsCallerIsBuilt) {
  write("grant.c", R"(#include <tagheap/system.h>
    int main(void) {
      static tagheap_grant grant;
      tagheap_take_largest(&grant, 1 << 20);
      return ((volatile char *)tagheap_malloc(grant.heap, 10))[10];
    })");
  ASSERT_RUNS(build("cc", "grant.c", {"-fsanitize=address"}));
  EXPECT_THAT(run({"./program"}).err, HasSubstr("ERROR: AddressSanitizer"));
  ASSERT_RUNS(build("cc", "grant.c", {"-fsanitize=address", "-DTAGHEAP_NO_WATCH"}));
  EXPECT_EXIT_CODE(run({"./program"}), 0);
}

TEST_F(Layers, AProgramLinksOnlyTheLayersThatItCalls) {
  write(
      "bare.c",
      "#include <tagheap/tagheap.h>\nint main(void) { return tagheap_malloc(tagheap_init(0, 0), 1) != 0; }");
  ASSERT_RUNS(build("cc", "bare.c"));
  EXPECT_THAT(run({"nm", "program"}).out,
              Not(testing::ContainsRegex("regions|cache|c_malloc|asan|tagheap_check")));
}

TEST_F(Layers, EachThatAllocatesPassesTheModelAndTheFuzzer) {
  for (const std::string layer : {"REGIONS", "GLOBAL", "FACES", "PROCESS"}) {
    EXPECT_EXIT_CODE(audit({kSource / "tests/subjects/layers.cpp", "-I", kSource, "-DLAYER=" + layer,
                            "--stages", "directed,models,fuzz", "--seconds", "9", "--seed", "1"}),
                     0)
        << layer;
  }
}

TEST_F(Layers, AddressSanitizerAndValgrindSeeInsideTheRegion) {
  const fs::path source = kSource / "tests/subjects/watched.c";
  for (const auto &[compiler, level] :
       {std::pair{"gcc", "-O0"}, {"gcc", "-O2"}, {"clang", "-O0"}, {"clang", "-O2"}}) {
    ASSERT_RUNS(build(compiler, source, {"-fsanitize=address", level}));
    EXPECT_EXIT_CODE(run({"./program", "none"}), 0) << compiler;
    for (const char *mistake : {"overrun", "underrun", "after-free", "after-shrink", "default-heap"}) {
      EXPECT_THAT(run({"./program", mistake}).err,
                  testing::ContainsRegex("ERROR: AddressSanitizer.*WRITE of size 1.* in main"))
          << mistake;
    }
  }
  ASSERT_RUNS(build("gcc", source, {"-DTAGHEAP_VALGRIND"}));
  EXPECT_EXIT_CODE(run({"valgrind", "--error-exitcode=9", "./program", "none"}), 0);
  for (const char *mistake : {"overrun", "after-free"}) {
    EXPECT_THAT(run({"valgrind", "./program", mistake}).err, HasSubstr("Invalid write of size 1"));
  }
}

TEST_F(Layers, ACortexMImageRunsAndItsHeapPassesOnTheHost) {
  ASSERT_RUNS(run({examples / "cortex_m/run.sh", kBuild / "tagheap_single.h"}));
  const Result result = run({kBuild / "bin/tagheap-inspect", "heap.bin", "--json"});
  ASSERT_RUNS(result);
  EXPECT_GT(result.json()["heaps"][0]["blocks"], 20);
}

class OtherMachine : public InFolder,
                     public testing::WithParamInterface<std::pair<std::string, std::string>> {};

// The heap is built apart from its tests, with gcc's strict aliasing at its keenest.
TEST_P(OtherMachine, PassesTheCoresTests) {
  const auto [triple, emulator] = GetParam();
  const fs::path gtest = "/usr/src/googletest/googletest";
  std::string heap, tests =
                        "#include \"src/gtest-all.cc\"\n#include \"src/gtest_main.cc\"\n#include "
                        "\"fuzz/harness/arena.cpp\"\n";
  for (const fs::path &file : tool::files_in(kSource / "alloc/heap"))
    heap += "#include \"" + file.string() + "\"\n";
  for (const fs::path &file : tool::files_in(kSource / "tests/heap"))
    tests += "#include \"" + file.string() + "\"\n";
  const Words compiler{triple + "-linux-gnu-g++", "-std=c++20", "-w",  "-I", kSource,          "-I",
                       kBuild / "include",        "-I",         gtest, "-I", gtest / "include"};
  ASSERT_RUNS(run(compiler + Words{"-O3", "-flto", "-c", write("heap.cpp", heap)}));
  ASSERT_RUNS(run(compiler + Words{write("tests.cpp", tests), "heap.o", "-static", "-o", "tests"}));
  // CTest would take the word for a skip, in this test's output, as this test's own.
  const Result result = run({emulator, "./tests", "--gtest_brief=1",
                             triple == "i686" ? "--gtest_filter=-*RegionTooLarge*" : "--gtest_filter=*"});
  EXPECT_EXIT_CODE(result, 0);
  EXPECT_THAT(result.out, testing::ContainsRegex("PASSED  . [0-9][0-9] tests"));
}

INSTANTIATE_TEST_SUITE_P(Targets, OtherMachine,
                         testing::Values(std::pair{"i686", "qemu-i386"},
                                         std::pair{"aarch64", "qemu-aarch64"}),
                         [](const auto &test) { return test.param.first; });

}  // namespace tagheap::test
