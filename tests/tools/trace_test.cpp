// What tagheap-trace says about a trace.
#include <tagheap/tagheap.h>

#include "tests/support/command.hpp"

namespace tagheap::test {

class Trace : public InFolder {
 protected:
  Result trace(const Words &arguments) const { return run(Words{kBuild / "bin/tagheap-trace"} + arguments); }
  nlohmann::json stats(const std::string &file) const { return trace({"stats", file, "--json"}).json(); }
};

TEST_F(Trace, TheSamplesHaveTheirPeaksAndLeaks) {
  for (const auto &[name, peak, leaked] : {std::tuple{"traces/null-calls-and-a-leak.rep", 750, 10},
                                           {"traces/glibc.mtrace", 4128, 7},
                                           {"v1.trace", 750, 450},
                                           {"../../bench/traces/bash.rep.gz", 125605, 0}}) {
    const auto result = stats(kSamples / name);
    EXPECT_EQ(result["peak_live_bytes"], peak) << name;
    EXPECT_EQ(result["leaked_bytes"], leaked) << name;
  }
  const Result broken = trace({"stats", kSamples / "traces/bad-missing-size.rep"});
  EXPECT_EXIT_CODE(broken, 2);
  EXPECT_THAT(broken.err, HasSubstr("line 6: the size is missing"));
}

TEST_F(Trace, StatsCountSizesAndLifetimes) {
  const auto result =
      stats(write("t", "a 1 16\na 18446744073709551615 17\nf 18446744073709551615\nr 1 32\nf 1\n"));
  EXPECT_EQ(result["sizes"], R"([{"up_to": 16, "count": 1}, {"up_to": 32, "count": 2}])"_json);
  EXPECT_EQ(result["lifetimes"], R"([{"up_to": 1, "count": 1}, {"up_to": 4, "count": 1}])"_json);
}

TEST_F(Trace, ALogThatStartsOrStopsMidRunIsUsedWithAWarning) {
  for (const auto &[text, warning] : std::vector<std::pair<std::string, std::string>>{
           {"@ ./a b:[0x1] - 0x10\n@ ./a - b:[0x1] + 0x20 0x64\n= End\n", "start mid-run"},
           {"= Start\n+ 0x20 0x64\n@ ./m:[0x", "line 3"},
           {"a 0 100\na 1", "stops mid-run"},
           {"tagheap-trace 1\na 0 100\n", "may stop mid-run"}}) {
    const Result result = trace({"stats", write("log", text), "--json"});
    ASSERT_RUNS(result);
    EXPECT_EQ(result.json()["peak_live_bytes"], 100);
    EXPECT_THAT(result.err, HasSubstr(warning));
  }
  EXPECT_THAT(trace({"stats", write("log", "= Start\n+ 0x20 0xzz\n")}).err, HasSubstr("line 2: the size"));
  EXPECT_THAT(trace({"stats", write("log", "tagheap-trace 2\n")}).err, HasSubstr("format version 2"));
}

// Longer than what is kept in memory.
TEST_F(Trace, FitGivesTheSmallestRegion) {
  std::string text;
  for (int pair = 0; pair < 600000; ++pair) text += "a 0 8\nf 0\n";
  const Result result = trace({"fit", write("long", "a 1 3000\n" + text + "a 0 2000\n"), "--json"});
  const size_t size = result.json()["region_bytes"];
  alignas(16) static char memory[8192];
  for (const size_t tried : {size, size - 16}) {
    tagheap_t *heap = tagheap_init(memory, tried);
    EXPECT_EQ(tagheap_malloc(heap, 3000) != nullptr && tagheap_malloc(heap, 2000) != nullptr, tried == size);
  }
  EXPECT_THAT(trace({"fit", kSamples / "v1.trace"}).out, HasSubstr("this trace only"));
  EXPECT_EXIT_CODE(trace({"fit", write("vast", "a 0 99999999999999\n")}), 1);
  EXPECT_EXIT_CODE(trace({"fit", kSamples / "v1.trace", "-s", "glibc"}), 2);
}

TEST_F(Trace, CompareGivesATableAndJson) {
  const std::string file = kSamples / "v1.trace";
  const Words command{"compare", file, kSamples / "traces/glibc.mtrace",       "-s", "tagheap", "-s",
                      "glibc",   "-s", kBuild / "lib/tagheap/implicit-list.so"};
  EXPECT_THAT(trace(command).out, testing::ContainsRegex("geometric mean.*implicit-list +[0-9]"));
  const auto means = trace(command + Words{"--json"}).json()["geometric_means"];
  EXPECT_GT(means[0]["fit"], 1);
  EXPECT_TRUE(means[1]["fit"].is_null());
  EXPECT_THAT(trace({"compare", file}).out, testing::AllOf(HasSubstr("tagheap-cached"), HasSubstr("glibc")));
}

}  // namespace tagheap::test
