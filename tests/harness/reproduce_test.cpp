// From a failing scenario to the few lines that show it.
#include <gmock/gmock.h>

#include "fuzz/reproduce/c_syntax.hpp"
#include "fuzz/reproduce/shrink.hpp"

namespace tagheap::fuzz {
namespace {

using Calls = std::vector<Operation>;
using testing::ElementsAre;

// It fails at the first call for which `breaks` holds of the calls so far.
Scenario shrunk(const Scenario &scenario, const std::function<bool(const Scenario &)> &breaks,
                unsigned trials = 100000) {
  const Trial fails = [&](const Scenario &candidate) -> std::optional<Scenario> {
    --trials;
    Scenario ran{candidate.region, {}};
    for (const Operation &call : candidate.operations) {
      ran.operations.push_back(call);
      if (breaks(ran)) return ran;
    }
    return std::nullopt;
  };
  return shrink(scenario, fails, [&] { return trials == 0; });
}

Scenario noisy(const Calls &needed) {
  Scenario all{{12345, 7, 1}, {}};
  for (const Operation &call : needed) {
    for (uint32_t count = 0; count < 100; ++count)
      all.operations.push_back({OpKind::calloc, 50 + count, count, 2});
    all.operations.push_back(call);
  }
  return all;
}

bool frees_a_large_block(const Scenario &ran) {
  const Operation &last = ran.operations.back();
  return last.kind == OpKind::free && std::ranges::any_of(ran.operations, [&](const Operation &call) {
           return call.slot == last.slot && call.size >= 1000;
         });
}

Statement malloc_of(Value variable, uint64_t size) {
  return {0,
          {EventKind::call,
           static_cast<uint32_t>(Call::malloc),
           {Value{Value::Is::heap}, Value::of(size)},
           variable}};
}

}  // namespace

TEST(Shrink, KeepsOnlyTheCallsThatMatterAndMakesThemPlain) {
  const Scenario least =
      shrunk(noisy({{OpKind::aligned_alloc, 9, 70000, 64}, {OpKind::free, 9}}), frees_a_large_block);
  EXPECT_EQ(least, (Scenario{{}, {{OpKind::malloc, 0, 1024}, {OpKind::free, 0}}}));
}

TEST(Shrink, KeepsWhatTheFaultNeedsOfTheRegion) {
  const Scenario least =
      shrunk(noisy({{OpKind::free}}), [](const Scenario &ran) { return ran.region.lead == 7; });
  EXPECT_EQ(least.region.lead, 7U);
  EXPECT_EQ(least.region.dirt, RegionSpec().dirt);
  EXPECT_EQ(least.operations.size(), 1U);
}

TEST(Shrink, OutOfTimeItGivesAScenarioThatStillFails) {
  const Scenario whole = noisy({{OpKind::malloc, 9, 5000}, {OpKind::free, 9}});
  const Scenario part = shrunk(whole, frees_a_large_block, 12);
  EXPECT_TRUE(frees_a_large_block(part));
  EXPECT_THAT(part.operations.size(), testing::AllOf(testing::Gt(2U), testing::Lt(whole.operations.size())));
}

TEST(CallLog, CallsThatGoByEvenStepsBecomeALoop) {
  CallLog log;
  for (uint64_t index = 0; index < 6; ++index)
    log.statements.push_back(malloc_of({Value::Is::numbered, index}, 100 - 8 * index));
  for (const char letter : {'a', 'b'})
    log.statements.push_back(malloc_of({Value::Is::lettered, uint64_t(letter)}, UINT32_MAX - 3));
  log.size_max = UINT32_MAX;
  EXPECT_THAT(story_of(log), ElementsAre("for (size_t i = 0; i < 6; ++i) more[i] = malloc(100 - 8 * i);",
                                         "a = malloc((SIZE_MAX - 3));", "b = malloc((SIZE_MAX - 3));"));
  CSyntax program(log, Dialect::subject);
  program.line(in_loops(log.statements)[0]);
  EXPECT_EQ(program.named().numbered, 6U);
  EXPECT_THAT(program.named().calls, ElementsAre(Call::malloc));
}

TEST(Calls, AnOperationTakesItsLineFromItsCallsRow) {
  EXPECT_EQ(info(Call::aligned_realloc).prototype(),
            "void *subject_aligned_realloc(void *heap, void *block, size_t alignment, size_t size)");
  EXPECT_EQ(to_text(Operation{OpKind::aligned_realloc, 3, 100, 64}, kOpsGrammar), "aligned_realloc 3 64 100");
}

}  // namespace tagheap::fuzz
