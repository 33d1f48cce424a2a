// Each way in which a proof must fail.
#include "proofs/engine/bit_vector.hpp"
#include "proofs/spec/integer.hpp"
#include "tests/support/command.hpp"

namespace tagheap::test {
namespace {

using namespace proof;  // NOLINT(google-build-using-namespace)
using Word32 = Bits<32, false>;

std::string failure_of(void (*body)()) { return on_integers(body)().failure; }

Whole any_word(const char *name) { return Whole::any(name); }

}  // namespace

TEST(Prover, TakesEachFeasiblePathOnce) {
  const Verdict verdict = on_integers([] {
    const Whole x = any_word("x");
    if (x < 10U && x > 20U) require("infeasible", truth(false));
    if (x == 3U) require("known", x.term < 4);
  })();
  EXPECT_EQ(verdict.failure, "");
  EXPECT_EQ(verdict.figures.at("paths"), 3U);
}

TEST(Prover, AFalseGoalGivesRulePathAndCounterExample) {
  EXPECT_EQ(failure_of([] {
              const Whole x = any_word("x");
              if (x > 6U) require("not seven", x.term != 7);
            }),
            "broken rule: not seven\npath: T (each comparison in turn)\ncounter-example:\n  given x = 7");
}

TEST(Prover, ALaterAssumptionDoesNotHideAFalseGoal) {
  EXPECT_THAT(failure_of([] {
                const Term x = any_number("x");
                require("positive", x > 0);
                assume(x > 0);
              }),
              HasSubstr("positive"));
}

TEST(Prover, AnAsideLeavesNoAssumptionBehind) {
  EXPECT_THAT(failure_of([] {
                const Term x = any_number("x");
                aside([&] { assume(x > 0); });
                require("positive", x > 0);
              }),
              HasSubstr("positive"));
}

TEST(Prover, ASumThatCanWrapFails) {
  EXPECT_THAT(failure_of([] { any_word("x") + 1U; }), HasSubstr("x = 4294967295"));
}

TEST(Prover, ContradictoryAssumptionsFail) {
  EXPECT_THAT(failure_of([] { aside([] { assume(truth(false)); }); }), HasSubstr("contradict"));
  EXPECT_THAT(failure_of([] { assume(any_word("x").term < 0); }), HasSubstr("contradict"));
}

TEST(Prover, AGuardThatNeverHoldsFails) {
  EXPECT_THAT(failure_of([] { witness("a negative word", any_word("x").term < 0); }),
              HasSubstr("no path allows"));
}

TEST(Prover, ALoopFails) {
  EXPECT_THAT(failure_of([] {
                for (Whole left = any_word("x"); left != 0U;) left = left - 1U;
              }),
              HasSubstr("no-loop"));
}

TEST(Prover, RunningOutOfEffortFails) {
  const auto hard = [] {
    const Word32 a = Word32::any("a"), b = Word32::any("b");
    assume(b.term != 0);
    require("division", (a / b * b + a % b).term == a.term);
  };
  EXPECT_THAT(every_path(Theory::bit_vectors, hard, 100000).failure, HasSubstr("no answer"));
}

using Proofs = InFolder;

TEST_F(Proofs, TheAuditorsPageListsEveryTheorem) {
  const std::string page = tool::read_file(kSource / "docs/proofs.md");
  std::istringstream lines(run({kBuild / "bin/tagheap-prove", "--list"}).out);
  unsigned count = 0;
  for (std::string name, rest; lines >> name && std::getline(lines, rest); ++count) {
    EXPECT_THAT(page, HasSubstr('`' + name + '`'));
  }
  EXPECT_GT(count, 30U);
}

TEST_F(Proofs, MutantsAreMadeOfEachHeapAndAWrongNameIsRefused) {
  const std::string all = run({kBuild / "bin/tagheap-mutate", "--list"}).out;
  for (const char *change :
       {"move_payload(m, moved, block, kept);", "m.poke(block + size, 0U, guard);", "best = spare_of(m);"})
    EXPECT_THAT(all, HasSubstr(std::string("- ") + change + "\n  + ;"));
  EXPECT_THAT(run({kBuild / "bin/tagheap-mutate", "none"}).err, HasSubstr("there is no mutant"));
}

}  // namespace tagheap::test
