// The C reproducer: it travels, fails for its own rule, and passes once the fault is gone.
#include "tests/support/command.hpp"

namespace tagheap::test {

class Reproducer : public InFolder {
 protected:
  Result run_its_command(const std::string &folder, const std::string &file) const {
    const std::string program = read(fs::path(folder) / file);
    const size_t from = program.find(" *   ") + 5;
    return run({"-C", folder, "sh", "-c", program.substr(from, program.find('\n', from) - from)});
  }
};

TEST_F(Reproducer, IsShortAndBuildsInACopyOfTheUsersFolder) {
  write("mine/src/planted.c", tool::read_file(kPlanted));
  const Result found = run(Words{"-C", "mine", kBuild / "bin/tagheap-audit", path("mine/src/planted.c"),
                                 "-Isrc", "-DMUTE", "-DFAULT=COPIES_TOO_LITTLE", "--out", "a,\nb"} +
                           kUntilFound);
  EXPECT_THAT(found.out, testing::ContainsRegex("a = malloc.1.;.* = realloc"));
  fs::rename(path("mine"), path("theirs"));
  const std::string program = read("theirs/a,\nb/realloc-prefix.c");
  EXPECT_LE(std::ranges::count(program, '\n'), 40);
  EXPECT_THAT(program, Not(testing::ContainsRegex("( |-I)/[a-z]")));
  EXPECT_THAT(run_its_command("theirs", "a,\nb/realloc-prefix.c").err,
              HasSubstr("broken rule: realloc-prefix"));
}

TEST_F(Reproducer, ALibrarysNameLeadsNowhereElse) {
  fs::create_directories(path("in/x,y"));
  fs::copy(kBuild / "tests/lying.so", path("in/x,y/...so"));
  EXPECT_EXIT_CODE(run(Words{"-C", "in", "LIE=peak_forgotten", kBuild / "bin/tagheap-audit", "x,y/...so",
                             "append-only", "--first", "--stages", "directed,models", "--out", "out"} +
                       each_stage()),
                   1);
  EXPECT_THAT(tool::files_in(path("in")), testing::ElementsAre(path("in/out"), path("in/x,y")));
  EXPECT_THAT(run_its_command("in", "out/subject/counters.c").out, HasSubstr("the rule holds"));
}

class Lie : public InFolder, public testing::WithParamInterface<std::pair<std::string, std::string>> {};

TEST_P(Lie, HasAReproducerWithItsOwnCheck) {
  const auto [lie, rule] = GetParam();
  const Result result = run(
      Words{kBuild / "bin/tagheap-audit", kBuild / "tests/lying.so", "--seed", "1", "--json"} + kUntilFound,
      {"LIE=" + lie});
  ASSERT_EQ(result.code, 1) << result;
  const auto finding = result.json()["findings"][0];
  EXPECT_EQ(finding["rule"], rule);
  ASSERT_RUNS(run(finding["build"].get<Words>() + Words{"-Wall", "-Werror"}));
  const std::string program = read(finding["c_file"].get<std::string>());
  const Result lied_to = run({"./reproducer"}, {"LIE=" + lie});
  EXPECT_TRUE(lied_to.code > 128 || lied_to.err == "broken rule: " + rule + '\n') << lied_to << program;
  EXPECT_EXIT_CODE(run({"./reproducer"}), 0) << program;
}

INSTANTIATE_TEST_SUITE_P(Lies, Lie,
                         testing::ValuesIn(std::vector<std::pair<std::string, std::string>>{
                             {"writes_refused_region", "clean-failure"},
                             {"writes_past_region", "outside-write"},
                             {"gives_for_zero", "strict-request"},
                             {"exits", "abort"},
                             {"fails_uncleanly", "clean-failure"},
                             {"scribbles", "contents"},
                             {"always_moves", "in-place"},
                             {"accepts_any_pointer", "bad-pointer"},
                             {"refuses_live_block", "bad-pointer"},
                             {"sizes_any_pointer", "bad-pointer"},
                             {"crashes_in_usable_size", "crash"},
                             {"usable_size_short", "usable-size"},
                             {"usable_size_shrinks", "usable-size"},
                             {"largest_too_small", "largest-request"},
                             {"largest_too_large", "capacity"},
                             {"peak_forgotten", "counters"},
                             {"walk_splits", "merging"},
                             {"walk_repeats", "walk"},
                             {"walk_misses", "walk"},
                             {"walk_leaves_holes", "counters"},
                             {"walk_all_live", "walk"}}),
                         [](const auto &test) { return test.param.first; });

}  // namespace tagheap::test
