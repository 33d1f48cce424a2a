// The verdict against a revision, in a repository of the test's own.
#include "tests/support/command.hpp"

namespace tagheap::test {

using Regression = InFolder;

TEST_F(Regression, AnUnchangedTreePassesAndAPlantedSlowdownIsNamed) {
  for (const char *part : {"alloc", "tools", "fuzz", "bench", "CMakeLists.txt", "LICENSE"})
    fs::copy(kSource / part, path(part), fs::copy_options::recursive);
  ASSERT_RUNS(
      run({"sh", "-c",
           "git init -q && git add -A && git -c user.name=test -c user.email=test@invalid commit -qm base"}));
  const std::string sample = tool::read_file(kSamples / "v1.history.jsonl");
  write("history", sample);
  const auto regress = [&](const std::string &revision, const char *subject = "tagheap") {
    return run({kBuild / "bin/tagheap-regress", "--against=" + revision, "--cases", "pair,churn-100",
                "--subjects", subject, "--history", "history", "--json"});
  };
  const Result same = regress("HEAD", "tagheap-compact");
  ASSERT_RUNS(same);
  const auto figures = same.json()["figures"];
  EXPECT_EQ(figures.size(), 1U + 3 * 2);
  for (const auto &figure : figures) {
    if (!figure.contains("spread")) EXPECT_EQ(figure["base"], figure["new"]) << figure;
  }

  const char *face = "alloc/heap/heap.cpp";
  const std::string call = "return as_pointer(do_malloc(Memory(heap), Bytes{size}));";
  write(face, replaced(read(face), call, "for (volatile int spin = 0; spin < 3;) spin = spin + 1;" + call));
  const Result slower = regress("HEAD");
  EXPECT_EXIT_CODE(slower, 1);
  EXPECT_THAT(slower.json()["regressions"], testing::Contains("instructions/tagheap/pair"));
  EXPECT_THAT(slower.json()["regressions"], testing::Contains("slowest/tagheap/malloc"));
  EXPECT_THAT(slower.json()["regressions"], Not(testing::Contains("fit/tagheap/pair")));

  EXPECT_THAT(read("history"), testing::StartsWith(sample));
  EXPECT_EQ(in_browser("history.html", "all('svg')[0].querySelectorAll('circle').length"), 3);
  EXPECT_THAT(regress("--help; true").err, HasSubstr("git knows no revision"));
  write("history", sample + "{\n");
  EXPECT_THAT(regress("HEAD").err, HasSubstr("line 2"));
  EXPECT_EQ(read("history"), sample + "{\n");
  write("history", R"({"format": "1"})");
  EXPECT_THAT(regress("HEAD").err, HasSubstr("no entry of a benchmark history"));
}

}  // namespace tagheap::test
