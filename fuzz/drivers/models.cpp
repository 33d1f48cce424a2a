// RapidCheck state machines over the runner. A command never learns what the heap gave, so RapidCheck's state
// is only which slots have been asked to hold a block; the runner's std::map is the real model.
#include <rapidcheck.h>
#include <rapidcheck/detail/TestListenerAdapter.h>
#include <rapidcheck/state.h>

#include <bitset>

#include "fuzz/drivers/stages.hpp"
#include "fuzz/support/ops_file.hpp"

namespace tagheap::fuzz {
namespace {

using Slots = std::bitset<kRecipeSlots>;
using Command = rc::state::Command<Slots, Runner>;

constexpr int kLargestSize = 100;  // the packaged RapidCheck shifts out of range above this
constexpr int kCasesPerBatch = 10;

bool allocates(Kind kind) {
  return kind == Kind::malloc || kind == Kind::calloc || kind == Kind::aligned_alloc || kind == Kind::fill;
}

bool needs_block(Kind kind) {
  return kind == Kind::free || kind == Kind::realloc || kind == Kind::aligned_realloc ||
         kind == Kind::resize || kind == Kind::scribble || kind == Kind::imitate;
}

class Call : public Command {
 public:
  explicit Call(const Recipe &recipe)
      : recipe_(recipe), kind_(kind_of(recipe, Mode::operations)), slot_(recipe.slot % kRecipeSlots) {}

  void apply(Slots &slots) const override {
    if (allocates(kind_)) slots.set(slot_);
    if (kind_ == Kind::free) slots.reset(slot_);
    if (kind_ == Kind::drain || kind_ == Kind::reset) slots.reset();
  }

  void run(const Slots & /*before*/, Runner &runner) const override {
    const bool worth_it = runner.heap().journal.length < operation_budget(runner);
    if (runner.running() && worth_it) runner.apply(resolve(recipe_, runner, Mode::operations));
  }

  void show(std::ostream &out) const override { out << syntax_of(kind_).name << ' ' << slot_; }

 private:
  Recipe recipe_;
  Kind kind_;
  unsigned slot_;
};

// Any value at any size of test, shrinking toward zero.
template <class Number>
rc::Gen<Number> any() {
  return rc::gen::resize(kLargestSize, rc::gen::arbitrary<Number>());
}

// Aims a recipe at a slot that suits it, where there is one.
Recipe aimed(Recipe recipe, const Slots &slots) {
  const Kind kind = kind_of(recipe, Mode::operations);
  if (!allocates(kind) && !needs_block(kind)) return recipe;
  for (unsigned tried = 0; tried < kRecipeSlots && slots[recipe.slot % kRecipeSlots] != needs_block(kind);
       ++tried) {
    ++recipe.slot;
  }
  return recipe;
}

rc::Gen<std::shared_ptr<const Command>> any_call(const Slots &slots) {
  using Byte = std::uint8_t;
  return rc::gen::map(
      rc::gen::construct<Recipe>(any<Byte>(), any<Byte>(), any<Byte>(), any<std::uint16_t>(), any<Byte>()),
      [slots](const Recipe &recipe) -> std::shared_ptr<const Command> {
        return std::make_shared<Call>(aimed(recipe, slots));
      });
}

struct Failure {
  Finding finding;
  Scenario scenario;
};

// RapidCheck takes its length from the size, which it caps, so long sequences are made of several rounds.
void property(const Job &job, std::optional<Failure> &smallest) {
  using Byte = std::uint8_t;
  constexpr int kMostRounds = 5;
  if (job.expired()) return;
  const RegionRecipe region =
      *rc::gen::construct<RegionRecipe>(any<Byte>(), any<std::uint16_t>(), any<Byte>(), any<Byte>());
  std::vector<rc::state::Commands<Command>> rounds(*rc::gen::inRange<std::size_t>(1, kMostRounds + 1));
  Slots slots;
  for (rc::state::Commands<Command> &round : rounds) {
    round = *rc::state::gen::commands(slots, any_call);
    rc::state::applyAll(round, slots);
  }
  try {
    Runner runner(job.subject, resolve(region, job.subject), job.journal);
    slots.reset();
    for (const rc::state::Commands<Command> &round : rounds) {
      rc::state::runAll(round, slots, runner);
      rc::state::applyAll(round, slots);
    }
    runner.apply({Kind::drain, 0, 0, region.amount % 3U});
  } catch (const Finding &finding) {
    if (job.journal.is_known(finding.rule) || (smallest && smallest->finding.rule != finding.rule)) return;
    smallest = {finding, job.journal.scenario()};
    RC_FAIL(finding.detail);
  }
}

}  // namespace

// An argument, where given, is the number of cases to stop at.
void run_models(const Job &job) {
  const std::uint64_t cases = job.arguments.empty() ? UINT64_MAX : std::stoull(job.arguments[0]);
  std::optional<Failure> smallest;
  rc::detail::TestListenerAdapter quiet;
  rc::detail::TestParams parameters;
  parameters.maxSuccess = kCasesPerBatch;
  parameters.maxSize = kLargestSize;
  for (std::uint64_t done = 0; done < cases && !smallest && !job.expired(); done += kCasesPerBatch) {
    parameters.seed = job.seed * 1000003 + done;
    const rc::detail::TestResult result = rc::detail::checkTestable(
        [&] { property(job, smallest); }, rc::detail::TestMetadata{}, parameters, quiet);
    if (!smallest && !result.is<rc::detail::SuccessResult>()) {
      std::ostringstream why;
      rc::detail::printResultMessage(result, why);
      throw std::runtime_error("RapidCheck could not run: " + why.str().substr(why.str().rfind("\n\n") + 1));
    }
  }
  if (!smallest) return;
  job.journal.load(smallest->scenario);
  job.report(smallest->finding);
}

}  // namespace tagheap::fuzz
