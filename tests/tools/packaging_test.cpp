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

TEST_F(Installed, TheAuditorWorksFromAnyFolder) {
  EXPECT_THAT(run({"the prefix/bin/tagheap-audit", "--seconds", "2"}).out, HasSubstr("PASS"));
}

TEST_F(Installed, TheCMakeFunctionAddsAFuzzerAndTests) {
  fs::copy(kPlanted, path("my alloc.c"));
  write("CMakeLists.txt", R"(cmake_minimum_required(VERSION 3.21)
    project(mine C)
    enable_testing()
    find_package(tagheap REQUIRED)
    tagheap_add_subject(sound SOURCES "my alloc.c" SECONDS 2)
    tagheap_add_subject(broken SOURCES "my alloc.c" DEFINITIONS FAULT=CALLOC_DIRTY SECONDS 2))");
  ASSERT_RUNS(run({"cmake", "-B", "out", "-DCMAKE_PREFIX_PATH=" + path("the prefix").string()}));
  ASSERT_RUNS(run({"cmake", "--build", "out"}));
  EXPECT_THAT(run({"ctest", "--test-dir", "out", "-R", "sound"}).out, HasSubstr("0 tests failed out of 2"));
  EXPECT_THAT(run({"ctest", "--test-dir", "out", "-R", "broken"}).out, HasSubstr("2 tests failed out of 2"));
}

}  // namespace tagheap::test
