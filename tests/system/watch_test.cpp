// What AddressSanitizer and Valgrind see inside a region.
#include "tests/support/command.hpp"

namespace tagheap::test {

using Watch = InFolder;

TEST_F(Watch, AddressSanitizerAndValgrindSeeInsideTheRegion) {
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

TEST_F(Watch, AGrantIsWatchedAsItsCallerIsBuilt) {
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

TEST_F(Watch, ARegionOnTheStackLeavesNothingBehind) {
  for (const char *compiler : {"gcc", "clang"}) {
    for (const char *flag : {"-O0", "-O2", "-fno-sanitize-address-use-after-scope"}) {
      ASSERT_RUNS(build(compiler, kSource / "tests/subjects/watched.c", {"-fsanitize=address", flag}));
      for (const std::string frames : {"0", "1"}) {
        EXPECT_EXIT_CODE(
            run({"./program", "stack"}, {"ASAN_OPTIONS=detect_stack_use_after_return=" + frames}), 0)
            << compiler << ' ' << flag << ' ' << frames;
      }
    }
  }
}

TEST_F(Watch, ValgrindFindsTheLostBlockAlone) {
  ASSERT_RUNS(build("gcc", kSource / "tests/subjects/leaky.c", {"-DTAGHEAP_VALGRIND"}));
  for (const char *region : {"static", "malloc", "nested"}) {
    EXPECT_THAT(
        run({"valgrind", "--leak-check=full", "./program", region}).err,
        testing::AllOf(testing::ContainsRegex("111 bytes in 1 blocks are definitely lost.*lose_a_block"),
                       HasSubstr("ERROR SUMMARY: 1 errors")))
        << region;
  }
  EXPECT_THAT(run({"valgrind", "./program", "tidy"}).err, HasSubstr("All heap blocks were freed"));
}

}  // namespace tagheap::test
