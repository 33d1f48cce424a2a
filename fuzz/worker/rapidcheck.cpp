// RapidCheck state machines, whose runs are written to standard output as fuzz inputs:  rapidcheck-runs SEED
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

using Slots = std::bitset<kEncodedSlots>;
using Command = rc::state::Command<Slots, Input>;

constexpr int kLargestSize = 100;  // the packaged RapidCheck shifts out of range above this

bool allocates(OpKind kind) { return info(kind).is(kFillsSlot); }
bool needs_block(OpKind kind) { return info(kind).is(kNeedsBlock); }

class Call : public Command {
 public:
  explicit Call(const EncodedOp &encoded)
      : encoded_(encoded),
        kind_(kind_of(encoded, FuzzMode::operations)),
        slot_(encoded.slot % kEncodedSlots) {}

  void apply(Slots &slots) const override {
    if (allocates(kind_)) slots.set(slot_);
    if (kind_ == OpKind::free) slots.reset(slot_);
    if (kind_ == OpKind::drain || kind_ == OpKind::reset) slots.reset();
  }

  void run(const Slots & /*before*/, Input &input) const override { append(input, encoded_); }

  void show(std::ostream &out) const override { out << info(kind_).syntax.name << ' ' << slot_; }

 private:
  EncodedOp encoded_;
  OpKind kind_;
  unsigned slot_;
};

// Any value at any size of test, shrinking toward zero.
template <class Number>
rc::Gen<Number> any() {
  return rc::gen::resize(kLargestSize, rc::gen::arbitrary<Number>());
}

// Aims an encoded operation at a slot that suits it, where there is one.
EncodedOp aimed(EncodedOp encoded, const Slots &slots) {
  const OpKind kind = kind_of(encoded, FuzzMode::operations);
  if (!allocates(kind) && !needs_block(kind)) return encoded;
  for (unsigned tried = 0; tried < kEncodedSlots && slots[encoded.slot % kEncodedSlots] != needs_block(kind);
       ++tried) {
    ++encoded.slot;
  }
  return encoded;
}

rc::Gen<std::shared_ptr<const Command>> any_call(const Slots &slots) {
  using Byte = std::uint8_t;
  return rc::gen::map(
      rc::gen::construct<EncodedOp>(any<Byte>(), any<Byte>(), any<Byte>(), any<std::uint16_t>(), any<Byte>()),
      [slots](const EncodedOp &encoded) -> std::shared_ptr<const Command> {
        return std::make_shared<Call>(aimed(encoded, slots));
      });
}

// RapidCheck takes its length from the size, which it caps, so long sequences are made of several rounds.
Input any_run() {
  using Byte = std::uint8_t;
  constexpr int kMostRounds = 5;
  Input input;
  append(input,
         *rc::gen::construct<EncodedRegion>(any<Byte>(), any<std::uint16_t>(), any<Byte>(), any<Byte>()));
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
  using namespace tagheap;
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
