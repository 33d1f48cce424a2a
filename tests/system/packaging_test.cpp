// The installed files, used from outside the checkout.
#include "tests/support/command.hpp"

namespace tagheap::test {

class Installed : public InFolder {
 protected:
  void SetUp() override { ASSERT_RUNS(run({"cmake", "--install", kBuild, "--prefix", path("the prefix")})); }

  void write_readme_example() const {
    const std::string readme = tool::read_file(kSource / "README.md");
    const size_t from = readme.find("```c\n") + 5;
    write("example.c", readme.substr(from, readme.find("```", from) - from));
  }
};

TEST_F(Installed, TheReadmeExampleLinksAsC99WithoutTheCxxRuntime) {
  write_readme_example();
  ASSERT_RUNS(run({"cc", "-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror", "-Ithe prefix/include",
                   "-include", "tagheap/subject.h", "example.c", "-Wl,--whole-archive",
                   "the prefix/lib/libtagheap.a", "-Wl,--no-whole-archive", "-o", "example"}));
  EXPECT_EXIT_CODE(run({"./example"}), 0);
}

TEST_F(Installed, TheLibraryCallsOnlyMemoryFunctionsAndHasNoGlobals) {
  const Result symbols = run({"nm", "--portability", "the prefix/lib/libtagheap.a"});
  std::istringstream lines(symbols.out.substr(0, symbols.out.find("[names.")));
  unsigned seen = 0;
  for (std::string line; std::getline(lines, line); ++seen) {
    EXPECT_THAT(line, Not(testing::ContainsRegex(" [bBdD] ")));
    if (line.find(" U") == std::string::npos) continue;
    EXPECT_THAT(line,
                testing::ContainsRegex("^(tagheap_|memmove|memset|memcpy|__stack_chk_fail|_GLOBAL_OFFSET)"));
  }
  EXPECT_GT(seen, 15U);
}

TEST_F(Installed, PkgConfigAndTheSingleFileServeAPlainCompiler) {
  write_readme_example();
  ASSERT_RUNS(run({"sh", "-c", "eval cc example.c \"$(pkg-config --cflags --libs tagheap)\" && ./a.out"},
                  {"PKG_CONFIG_PATH=" + path("the prefix/lib/pkgconfig").string()}));
  fs::copy(path("the prefix/share/tagheap/tagheap_single.h"), path("tagheap_single.h"));
  write("example.c", replaced(read("example.c"), "<tagheap/tagheap.h>", "\"tagheap_single.h\""));
  write("one.cpp", "#define TAGHEAP_IMPLEMENTATION\n#include \"tagheap_single.h\"\n");
  EXPECT_THAT(run({"c++", "-std=c++14", "-c", "one.cpp"}).err, HasSubstr("as C++17"));
  for (const char *flag : {"-O0", "-O2", "-fsanitize=address -fno-exceptions"}) {
    EXPECT_EXIT_CODE(run({"sh", "-c",
                          "c++ -std=c++17 -pedantic-errors -Wall -Werror $0 -c one.cpp && cc $0 example.c "
                          "one.o && ./a.out",
                          flag}),
                     0);
  }
}

// The consumer has no language but C, and is barred from finding any other package.
TEST_F(Installed, CMakeConsumersNeedOnlyACompiler) {
  write_readme_example();
  write("prefixed.c",
        "#include <tagheap/global.h>\nint main(void) { return init_my_malloc(0, 0) == TAGHEAP_OK || "
        "my_malloc(1); }");
  for (const char *part : {"alloc", "CMakeLists.txt", "LICENSE"}) {
    fs::create_directories(path("checkout"));
    fs::copy(kSource / part, path("checkout") / part, fs::copy_options::recursive);
  }
  ASSERT_RUNS(run({"sh", "-c",
                   "cd checkout && git init -qb main && git add -A && git -c user.name=test -c "
                   "user.email=test@invalid commit -qm all"}));
  const std::string prefixed =
      "\nadd_executable(prefixed prefixed.c)\ntarget_link_libraries(prefixed tagheap::tagheap)";
  for (const std::string &way :
       {std::string("find_package(tagheap 1.0 REQUIRED)"), "add_subdirectory(checkout)" + prefixed,
        "include(FetchContent)\nFetchContent_Declare(tagheap GIT_REPOSITORY file://" +
            path("checkout").string() + " GIT_TAG main)\nFetchContent_MakeAvailable(tagheap)"}) {
    fs::remove_all(path("out"));
    write("CMakeLists.txt",
          "cmake_minimum_required(VERSION 3.21)\nproject(consumer C)\n" + way +
              "\nadd_executable(example example.c)\ntarget_link_libraries(example tagheap::tagheap)");
    ASSERT_RUNS(
        run({"cmake", "-B", "out", "-DTAGHEAP_CALL_PREFIX=my_", "-DCMAKE_FIND_USE_CMAKE_SYSTEM_PATH=OFF",
             "-DCMAKE_PREFIX_PATH=" + path("the prefix").string()}))
        << way;
    ASSERT_RUNS(run({"cmake", "--build", "out"})) << way;
    EXPECT_EXIT_CODE(run({"out/example"}), 0);
  }
}

using Package = InFolder;

// dpkg unpacks it under a root of the test's own. Its only script, which runs ldconfig, is left out.
TEST_F(Package, InstallsAndAuditsASourceFileFromAnEmptyFolder) {
  ASSERT_RUNS(run({"cpack", "--config", kBuild / "CPackConfig.cmake", "-B", path("made")}));
  ASSERT_RUNS(run({"sh", "-c",
                   "mkdir -p root/var/lib/dpkg empty && PATH=$PATH:/usr/sbin:/sbin dpkg --root=root "
                   "--log=log --force-depends --force-not-root --unpack made/*.deb"}));
  EXPECT_THAT(run({"dpkg-query", "--root=root", "-s", "tagheap"}).out,
              testing::AllOf(HasSubstr("install ok unpacked"), HasSubstr("libclang-rt")));
  const Result result = run(
      Words{"-C", "empty", "../root/usr/bin/tagheap-audit", kPlanted, "-DFAULT=CALLOC_DIRTY"} + kUntilFound);
  EXPECT_EXIT_CODE(result, 1);
  EXPECT_THAT(result.out, HasSubstr("calloc-zero"));
}

TEST_F(Installed, EveryToolHasHelpAndAVersionAndRecordsFromAPathWithASpace) {
  for (const std::string tool : {"audit", "trace", "inspect"}) {
    EXPECT_THAT(run({"the prefix/bin/tagheap-" + tool, "--help"}).out, HasSubstr("--json"));
    EXPECT_THAT(run({"the prefix/bin/tagheap-" + tool, "--version"}).out, HasSubstr("1."));
  }
  ASSERT_RUNS(run({"the prefix/bin/tagheap-trace", "record", "-o", "trace", "--", "ls"}));
  EXPECT_THAT(read("trace"), HasSubstr("\na "));
}

TEST_F(Installed, TheAuditorWorksFromAnyFolder) {
  const Result result = run(Words{"the prefix/bin/tagheap-audit"} + each_stage(6000));
  EXPECT_TRUE(passed(result));
  EXPECT_THAT(result.out, HasSubstr("PASS"));
}

TEST_F(Installed, TheCMakeFunctionAddsAFuzzerAndTests) {
  fs::copy(kPlanted, path("my alloc.c"));
  write("CMakeLists.txt", R"(cmake_minimum_required(VERSION 3.21)
    project(mine C)
    enable_testing()
    find_package(tagheap REQUIRED)
    tagheap_add_subject(sound SOURCES "my alloc.c" OPERATIONS 20000)
    tagheap_add_subject(accepted SOURCES "my alloc.c" DEFINITIONS FAULT=CALLOC_DIRTY BITS 64 JOBS 1 OPERATIONS 20000
                        CORPUS ${CMAKE_BINARY_DIR}/kept KNOWN known.json)
    tagheap_add_subject(broken SOURCES "my alloc.c" DEFINITIONS FAULT=CALLOC_DIRTY OPERATIONS 20000))");
  fs::copy(kSamples / "v1.report.json", path("known.json"));
  ASSERT_RUNS(run({"cmake", "-B", "out", "-DCMAKE_PREFIX_PATH=" + path("the prefix").string()}));
  ASSERT_RUNS(run({"cmake", "--build", "out"}));
  EXPECT_THAT(run({"ctest", "--test-dir", "out", "-R", "sound|accepted"}).out,
              HasSubstr(" 0 tests failed out of 4"));
  EXPECT_THAT(run({"ctest", "--test-dir", "out", "-R", "broken"}).out, HasSubstr("2 tests failed out of 2"));
}

}  // namespace tagheap::test
