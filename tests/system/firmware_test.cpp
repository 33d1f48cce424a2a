// The ports, and builds for microcontrollers.
#include "tests/support/command.hpp"

namespace tagheap::test {

class Firmware : public InFolder {
 protected:
  Result drop_in(const Words &arguments) const {
    return run(Words{kBoard / "drop_in.sh", kBuild} + arguments);
  }

  const fs::path kBoard = kSource / "docs/examples/cortex_m";
  const fs::path kPorts = kSource / "tests/subjects/ports";
};

TEST_F(Firmware, EachCLibraryHasTheWholeFamilyUnderItsOwnLock) {
  for (const Words &pair : {Words{"newlib", "PLAIN"}, {"nano", "COMPACT"}, {"picolibc", "GUARDED"}}) {
    const Result result = drop_in(
        pair +
        Words{kPorts / "c_library.c", "-w", "-fno-builtin",
              pair[0] == "picolibc"
                  ? "-Wl,--wrap=__retarget_lock_acquire_recursive,--wrap=__retarget_lock_release_recursive"
                  : "-flto"});
    EXPECT_EXIT_CODE(result, 0);
    EXPECT_THAT(result.out + result.err, HasSubstr("well\n")) << pair[0];
    EXPECT_THAT(run({"arm-none-eabi-nm", "image.elf"}).out,
                Not(testing::ContainsRegex("__malloc_(av_|free_list)")));
  }
}

TEST_F(Firmware, PrintfStrdupAndNewLandInTheHeapAsTheManualShows) {
  if (run({"arm-none-eabi-gcc", "-print-file-name=libstdc++_nano.a"}).out[0] != '/')
    GTEST_SKIP() << "this needs libstdc++-arm-none-eabi-newlib, of 1.5 GB, which .ci/run installs";
  const Result result = drop_in({"nano", "COMPACT"});
  ASSERT_RUNS(result);
  EXPECT_THAT(result.out,
              testing::ContainsRegex("holds [1-9] blocks\n.* has [1-9].*'s [1-9].*'s 4[0-9][0-9]\n"));
  EXPECT_THAT(tool::read_file(kSource / "docs/firmware.md"), HasSubstr(result.out));
}

TEST_F(Firmware, TheFreeRtosPortHasItsStatisticsHooksAndRegionsAndNamesAMismatch) {
  const Words flags{"-I", kPorts, "-I", kBuild / "share/tagheap", "-DTAGHEAP_NO_WATCH"};
  ASSERT_RUNS(build("gcc", kPorts / "freertos.c", flags + Words{"-std=c99", "-Wconversion"}));
  EXPECT_EXIT_CODE(run({"./program"}), 0);
  const Words compact = flags + Words{"-DTAGHEAP_DEFAULT_HEAP=TAGHEAP_COMPACT"};
  EXPECT_THAT(build("gcc", kPorts / "freertos.c", compact).err,
              HasSubstr("tagheap_built_with_TAGHEAP_COMPACT"));
  ASSERT_RUNS(run(Words{"g++", "-c", "-DTAGHEAP_IMPLEMENTATION", "-x", "c++", kBuild / "tagheap_single.h"} +
                  compact));
  ASSERT_RUNS(run(Words{"gcc", kPorts / "freertos.c", "tagheap_single.o"} + compact));
  EXPECT_EXIT_CODE(run({"./a.out"}), 0);
}

TEST_F(Firmware, CompactRegionsTakeLongMemoryInWholePieces) {
  ASSERT_RUNS(run({"g++", "-c", "-DTAGHEAP_IMPLEMENTATION", "-DTAGHEAP_DEFAULT_HEAP=TAGHEAP_COMPACT", "-x",
                   "c++", kBuild / "tagheap_single.h"}));
  ASSERT_RUNS(run(
      {"gcc", "-I", kBuild / "include", kSource / "tests/subjects/compact_default.c", "tagheap_single.o"}));
  EXPECT_EXIT_CODE(run({"./a.out"}), 0);
}

TEST_F(Firmware, TheCompactHeapRunsOnAnAvrAndThePlainOneIsRefusedThere) {
  const Words clang{
      "clang++", "--target=avr", "-mmcu=atmega1284p", "-Os", "-std=c++17", "-ffunction-sections", "-c"};
  ASSERT_RUNS(run(clang + Words{"-DTAGHEAP_IMPLEMENTATION", "-x", "c++", kBuild / "tagheap_single.h"}));
  ASSERT_RUNS(run({"avr-gcc", "-mmcu=atmega1284p", "-Os", "-I", kBuild, kPorts / "avr.c", "tagheap_single.o",
                   "-Wl,--gc-sections"}));
  EXPECT_THAT(run({"timeout", "60", "simavr", "-m", "atmega1284p", "a.out"}).err, HasSubstr("well"));
  EXPECT_THAT(
      run(clang + Words{"-I", kSource, "-I", kBuild / "include", kSource / "alloc/heap/heap.cpp"}).err,
      HasSubstr("only the compact heap"));
}

TEST_F(Firmware, AToolchainFileWithOnlyCFlagsGivesAnImageThatRuns) {
  write("toolchain.cmake", R"(set(CMAKE_SYSTEM_NAME Generic)
    set(CMAKE_C_COMPILER arm-none-eabi-gcc)
    set(CMAKE_C_FLAGS_INIT "-mcpu=cortex-m3 -mthumb -Os")
    set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY))");
  write("main.c", R"(#include <tagheap/global.h>
    static char memory[1024];
    int main(void) { return init_c_malloc(memory, sizeof memory) != TAGHEAP_OK || c_malloc(5) == 0; })");
  write("CMakeLists.txt", R"(cmake_minimum_required(VERSION 3.21)
    project(firmware C)
    add_subdirectory(${FROM} tagheap)
    add_executable(image main.c ${FROM}/docs/examples/cortex_m/vectors.c)
    target_link_options(image PRIVATE --specs=rdimon.specs -Wl,--section-start=.vectors=0,--gc-sections,-u,vectors)
    target_link_libraries(image tagheap::tagheap))");
  ASSERT_RUNS(
      run({"cmake", "-B", "out", "--toolchain", path("toolchain.cmake"), "-DFROM=" + kSource.string()}));
  ASSERT_RUNS(run({"cmake", "--build", "out"}));
  EXPECT_EXIT_CODE(run({"timeout", "20", "qemu-system-arm", "-M", "mps2-an385", "-display", "none", "-nic",
                        "none", "-semihosting", "-kernel", "out/image"}),
                   0);
  EXPECT_THAT(run({"cmake", "-B", "out", "-DCMAKE_C_FLAGS="}).err, HasSubstr("no -mcpu is set"));
}

TEST_F(Firmware, TheBoardCountsInstructionsExactly) {
  write("bump.c", R"(#include <tagheap/subject.h>
    static char *next, *end;
    void *subject_create(void *memory, size_t size) { return end = (char *)memory + size, next = memory; }
    void *subject_malloc(void *heap, size_t size) { return size <= (size_t)(end - next) ? (next += size) - size : 0; }
    __attribute__((naked)) void subject_free(void *heap, void *block) { __asm__("nop; nop; bx lr"); })");
  const Result result = run({kBuild / "bin/tagheap-cortex-m", "bump.c", "--json", "--trace",
                             write("t", "a 0 160\nf 0\na 1 320\nf 1\n")});
  ASSERT_RUNS(result);
  const auto row = result.json()["subjects"]["bump"]["t"];
  EXPECT_EQ(row["free"], 3);
  EXPECT_EQ(row["slowest_free"], 3);
  EXPECT_EQ(row["fit"], 1.5);
  write("deep.c",
        "void *keep(void *); static __attribute__((noinline)) void inner(void) { char a[400]; keep(a); }\n"
        "void outer(void) { char b[200]; keep(b); inner(); keep(b); }");
  EXPECT_THAT(run({kSource / "bench/stack_depth.sh", "deep.c"}).out,
              testing::MatchesRegex("outer 6[0-2][0-9]\n"));
}

TEST_F(Firmware, TheAuditorPassesTheLayersOnTheCompactHeap) {
  EXPECT_TRUE(passed(
      audit(each_stage(100000) + Words{kSource / "tests/subjects/layers.cpp",
                                       kSource / "alloc/heap/compact.cpp", "-I", kSource, "-DLAYER=GLOBAL",
                                       "-DTAGHEAP_DEFAULT_HEAP=TAGHEAP_COMPACT", "-DLONGEST=100000",
                                       "-DTAGHEAP_FOR_SIZE", "--stages", "models", "--seed", "1"}),
      90000));
}

}  // namespace tagheap::test
