// A contract that is not true of its code must fail, and so must a wrong claim about a loop.
#include "proofs/prover/dependencies.hpp"
#include "proofs/spec/loop.hpp"
#include "proofs/spec/refine.hpp"
#include "tests/support/command.hpp"

namespace tagheap::proof {
namespace {

using core::Field;
using core::Header;
using testing::HasSubstr;

// The contract says that the result is the spare, is under 10, and that nothing else happens.
std::string against_contract(Position (*code)()) {
  const auto contract = [] {
    const Contract call("spare", {{"it is small", symbolic().now.spare < 10 &&
                                                      symbolic().now.has_cell(number(6), kNextWord)}});
    call.that("under ten", outcome<Position>(call, "result").value.term < 10);
    return Position{Whole(symbolic().now.spare)};
  };
  return every_path(Theory::integers,
                    [&] {
                      const SymbolicHeap region;
                      refine<Heap>("spare", contract, code);
                    })
      .failure;
}

Position spare() { return {Heap::load(Header::spare)}; }

struct Countdown {
  bool step(unsigned by) {
    if (left < 2U) return false;
    left = left - by;
    if (by == 2) Heap::store(Header::peak, left);
    return true;
  }
  Whole left;
};

std::string countdown(unsigned by, int least, int at_exit) {
  return every_path(Theory::integers,
                    [=] {
                      const SymbolicHeap region;
                      const auto invariant = [=](const Mode &mode, const Countdown &walk) {
                        mode.that("the invariant", walk.left.term >= least);
                      };
                      const auto left = [](const Countdown &walk) { return walk.left.term; };
                      require("the exit",
                              any_round({invariant, left}, Countdown{1000000U}, by).left.term == at_exit);
                    })
      .failure;
}

}  // namespace

TEST(Contract, PassesWhereItIsTrue) { EXPECT_EQ(against_contract(spare), ""); }

TEST(Contract, FailsOnAFactAResultAStoreOrAReadThatItDoesNotState) {
  EXPECT_THAT(against_contract([] { return Position{10U}; }), HasSubstr("under ten"));
  EXPECT_THAT(against_contract([] { return Position{3U}; }), HasSubstr("gives what its contract says"));
  EXPECT_THAT(against_contract([] { return Heap::store(Header::used, Heap::load(Header::used)), spare(); }),
              HasSubstr("stores nothing"));
  EXPECT_THAT(against_contract([] { return Heap::load(Field::next, Position{6U}), spare(); }),
              HasSubstr("no access falls"));
}

TEST(Contract, FailsWhereTheCodeChangesAnArgument) {
  const Verdict verdict = every_path(Theory::integers, [] {
    const SymbolicHeap region;
    const auto contract = [](const Position & /*block*/) { const Contract call("nothing"); };
    refine<Heap>(
        "nothing", contract, [](Position &block) { block.value = 0U; }, any<Position>("block"));
  });
  EXPECT_THAT(verdict.failure, HasSubstr("leaves its arguments"));
}

TEST(Contract, ThatIsUncheckedOrCircularFails) {
  ProofDependencies dependencies;
  dependencies.record("call", {"", {}, {}, {"step"}, {}});
  EXPECT_THAT(dependencies.contracts_are_checked().failure, HasSubstr("call leans on step"));
  dependencies.record("step", {"", {}, {}, {"step"}, {{"step", {{}, {"step"}}}}});
  EXPECT_THAT(dependencies.contracts_are_checked().failure, HasSubstr("step leans on step"));
  dependencies.record("step", {"", {}, {}, {}, {{"step", {}}}});
  EXPECT_EQ(dependencies.contracts_are_checked().failure, "");
}

TEST(Contract, CostsWhatItsCodeDoes) {
  ProofDependencies dependencies;
  for (const char *call :
       {"malloc", "calloc", "aligned-alloc", "free", "resize", "realloc", "aligned-realloc", "usable-size",
        "largest", "statistics", "init-zeroed", "wild-requests", "wild-free", "wild-realloc"})
    dependencies.record(call, {"", {}, {{{kAccess, 1}, {"step", 2}}}});
  dependencies.record("step", {"", {}, {}, {}, {{"step", {{{{kAccess, 3}}, {{kAccess, 5}}}, {}}}}});
  EXPECT_EQ(dependencies.calls_take_constant_time().failure, "");
  EXPECT_EQ(dependencies.calls_take_constant_time().figures.at("free"), 11U);
  dependencies.record("step",
                      {"", {}, {}, {}, {{"step", {{{{kLoop, 1}}, {{kSpan, 1}}, {{"load heads", 1}}}, {}}}}});
  EXPECT_THAT(dependencies.calls_take_constant_time().failure,
              testing::AllOf(HasSubstr("wild-free has a loop"), HasSubstr("init-zeroed touches the tables"),
                             HasSubstr("calloc copies or zeroes more")));
}

TEST(Loop, IsProvedByEntryStepAndExit) {
  EXPECT_EQ(countdown(1, 1, 1), "");
  EXPECT_THAT(countdown(1, 1000001, 1), HasSubstr("the invariant"));
  EXPECT_THAT(countdown(1, 2, 1), HasSubstr("the invariant"));
  EXPECT_THAT(countdown(1, 0, 1), HasSubstr("the exit"));
  EXPECT_THAT(countdown(0, 1, 1), HasSubstr("a loop ends"));
  EXPECT_THAT(countdown(2, 0, 1), testing::AnyOf(HasSubstr("only reads"), HasSubstr("the exit")));
}

}  // namespace tagheap::proof
