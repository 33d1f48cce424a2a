// The auditor's strength: every planted fault is found, shrunk, and shown again by both reproducers.
#include "tests/support/command.hpp"

namespace tagheap::test {

class Planted : public InFolder, public testing::WithParamInterface<std::tuple<std::string, bool>> {};

TEST_P(Planted, IsFoundShrunkAndReproduced) {
  const auto [fault, black_box] = GetParam();
  const bool needs_insides =
      fault.starts_with("CHECKER") || fault == "COUNTERS_DRIFT" || fault == "GROWTH_BY_LITTLE";
  const Words manner = black_box ? Words{"--black-box"} : needs_insides ? Words{} : Words{"-DMUTE"};
  const Words subject = Words{kPlanted, "-DFAULT=" + fault} + manner;
  const Result result = audit(subject + kUntilFound + Words{"--seed", "1", "--json"});
  ASSERT_EQ(result.code, 1) << result;
  const auto finding = result.json()["findings"][0];
  std::cout << "found " << fault << ' ' << black_box << ' ' << finding["rule"] << ' '
            << finding["calls"].size() << " calls " << result.json()["seconds"] << " s\n";
  EXPECT_EQ(finding["confirmed"], true);
  EXPECT_LE(finding["calls"].size(), 10U);

  Words build = finding["build"];
  ASSERT_RUNS(run(build));
  EXPECT_NE(run({"./reproducer"}).code, 0) << finding;
  EXPECT_LE(std::ranges::count(read(finding["c_file"].get<std::string>()), '\n'), 60);
  if (black_box)
    EXPECT_EXIT_CODE(audit(subject + Words{"--replay", finding["ops_file"], "--no-shrink", "--out", "again"}),
                     1);
  std::erase(build, "-DFAULT=" + fault);
  ASSERT_RUNS(run(build));
  EXPECT_EXIT_CODE(run({"./reproducer"}), 0) << finding;
}

INSTANTIATE_TEST_SUITE_P(
    Faults, Planted,
    testing::Combine(testing::Values("ROUNDING_WRAPS", "SIZE_NARROWED", "PRODUCT_WRAPS", "CLASS_OFF_TABLE",
                                     "REGION_TOO_SMALL", "REGION_TOO_LARGE", "ODD_BASE", "ODD_LENGTH",
                                     "GROWTH_BY_LITTLE", "HIGH_BIT_IS_FLAG", "SLIVER_LOST", "LEFT_NOT_MERGED",
                                     "RIGHT_NOT_MERGED", "FAILED_REALLOC_FREES", "EMPTY_SPLIT",
                                     "COPIES_NEW_LENGTH", "COPIES_TOO_LITTLE", "ALIGNED_TRIM",
                                     "JUST_FREED_REFUSED", "WHOLE_CLASS_GIVEN", "ZERO_SHARES_ADDRESS",
                                     "COUNTERS_DRIFT", "CHECKER_LOOPS", "CHECKER_CRIES_WOLF", "CALLOC_DIRTY",
                                     "DOUBLE_FREE_ACCEPTED", "ABORTS", "LEAKS_SYSTEM_MEMORY"),
                     testing::Bool()),
    [](const auto &test) {
      return std::get<0>(test.param) + (std::get<1>(test.param) ? "_black_box" : "_source");
    });

}  // namespace tagheap::test
