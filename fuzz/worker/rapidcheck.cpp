// RapidCheck state machines, whose runs are written to standard output as fuzz inputs:  machines SEED
// Each comes after its length, in two bytes. A worker runs them, since it may be a 32-bit program, for which
// RapidCheck is not packaged. A command never learns what the heap gave, so the machine's state is only which
// slots have been asked to hold a block; the runner's std::map is the real model.
#include <rapidcheck.h>
#include <rapidcheck/state.h>

#include <bitset>
#include <cstdio>

#include "fuzz/worker/encoded_op.hpp"
#include "tools/formats/ops_file.hpp"

namespace tagheap::fuzz {
namespace {

using Slots = std::bitset<kRecipeSlots>;
using Command = rc::state::Command<Slots, Input>;

constexpr int kLargestSize = 100;  // the packaged RapidCheck shifts out of range above this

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

  void run(const Slots & /*before*/, Input &input) const override { append(input, recipe_); }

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

// RapidCheck takes its length from the size, which it caps, so long sequences are made of several rounds.
Input any_run() {
  using Byte = std::uint8_t;
  constexpr int kMostRounds = 5;
  Input input;
  append(input,
         *rc::gen::construct<RegionRecipe>(any<Byte>(), any<std::uint16_t>(), any<Byte>(), any<Byte>()));
  Slots slots;
  for (int rounds = *rc::gen::inRange(1, kMostRounds + 1); rounds > 0; --rounds) {
    const rc::state::Commands<Command> round = *rc::state::gen::commands(slots, any_call);
    rc::state::runAll(round, slots, input);
    rc::state::applyAll(round, slots);
  }
  return input;
}

}  // namespace
}  // namespace tagheap::fuzz

int main(int argc, char **argv) try {
  using namespace tagheap::fuzz;
  if (argc != 2) return std::fputs("This program is run by tagheap-audit.\n", stderr), 2;
  rc::Random random(std::stoull(argv[1]));
  for (int size = 0;; size = (size + 11) % (kLargestSize + 1)) {
    const Input input = rc::gen::exec(any_run)(random.split(), size).value();
    const std::uint16_t length = static_cast<std::uint16_t>(input.size());
    std::fwrite(&length, sizeof length, 1, stdout);
    std::fwrite(input.data(), 1, length, stdout);
    if (std::fflush(stdout) != 0) return 0;
  }
} catch (const std::exception &error) {
  return std::fprintf(stderr, "RapidCheck could not run: %s\n", error.what()), 2;
}
