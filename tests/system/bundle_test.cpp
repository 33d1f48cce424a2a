// An installation that bundle.sh has prepared for a fuzzing service's image.
#include <sstream>

#include "tests/support/command.hpp"

namespace tagheap::test {

class Bundle : public InFolder {
 protected:
  void SetUp() override {
    ASSERT_RUNS(run({"cmake", "--install", kBuild, "--prefix", "prefix"}));
    ASSERT_RUNS(run({"prefix/share/tagheap/ci/bundle.sh", "prefix"}));
  }
};

TEST_F(Bundle, ItsProgramsLoadNothingOfTheSystems) {
  ASSERT_RUNS(run({"prefix/share/tagheap/ci/bundle.sh", "prefix"}));  // a second time does no harm
  for (const char *program : {"bin/tagheap-audit", "libexec/tagheap/worker", "libexec/tagheap/worker-asan"}) {
    const Result loaded = run({path("prefix") / program}, {"LD_TRACE_LOADED_OBJECTS=1"});
    EXPECT_THAT(loaded.out, HasSubstr("libc.so.6 => "));
    std::istringstream lines(loaded.out);
    for (std::string line; std::getline(lines, line);)
      EXPECT_THAT(line, testing::AnyOf(HasSubstr("/prefix/libexec/"), HasSubstr("vdso"))) << program;
  }
}

TEST_F(Bundle, AFuzzerIsBuiltWithNoCompilerButTheServices) {
  for (const char *folder : {"tools", "out"}) fs::create_directory(path(folder));
  for (const char *name : {"bash", "dirname", "zip", "ld", "clang", "clang++"})
    fs::create_symlink(tool::find_program(name), path("tools") / name);
  // Only by running the subject can the auditor learn that this init gives zero for failure.
  ASSERT_RUNS(run({"prefix/share/tagheap/ci/oss-fuzz.sh", "mine", kSource / "tests/subjects/bare/pool.c",
                   "--call", "init=pool_init_banks", "--call", "malloc=pool_alloc", "--call",
                   "free=pool_free", "-DFAULT=ROUNDING_WRAPS"},
                  {"PATH=" + path("tools").string(), "CC=clang", "CXX=clang++",
                   "CFLAGS=-fsanitize=fuzzer-no-link", "CXXFLAGS=-fsanitize=fuzzer-no-link",
                   "LIB_FUZZING_ENGINE=-fsanitize=fuzzer", "OUT=" + path("out").string()}));
  EXPECT_THAT(run({"out/mine", "-runs=100000", "-seed=1"}).err, HasSubstr("broken rule: impossible-request"));
}

}  // namespace tagheap::test
