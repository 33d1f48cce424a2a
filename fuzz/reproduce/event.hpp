// One entry of a finding's log, as a worker of either width writes it to a file. A pointer is never an
// address here, but what a program would call it, since another build may lay its blocks out otherwise.
#pragma once

#include <string>

#include "fuzz/model/check.hpp"
#include "fuzz/subject/calls.hpp"

namespace tagheap::fuzz {

struct Value {
  enum class Is : std::uint64_t {
    nothing,
    number,
    null,
    region,          // `offset` bytes into it
    outside_region,  // `offset` bytes from its start, in wrapping arithmetic
    // Variables, and `offset` bytes from what they hold.
    heap,
    flag,      // the last answer of yes or no
    moved,     // the result of a realloc that failed
    lettered,  // `number` is the letter
    numbered,  // `number` is the index
  };

  Is is = Is::nothing;
  std::uint64_t number = 0;
  std::int64_t offset = 0;
  std::uint64_t size = 0;  // that was asked for the block
  std::int64_t step = 0;   // what each round of a loop adds to `number`

  static Value of(std::uint64_t number) { return {Is::number, number}; }

  // Of a variable; else empty.
  std::string name() const {
    switch (is) {
      case Is::heap: return "heap";
      case Is::flag: return "ok";
      case Is::moved: return "moved";
      case Is::lettered: return {static_cast<char>(number)};
      case Is::numbered: return "more[" + std::to_string(number) + ']';
      default: return "";
    }
  }
};

// The comments name the operands.
enum class EventKind : std::uint32_t {
  none,
  start,      // a fresh region: SIZE_MAX
  step,       // the next operation: its index, whether it is a fill
  call,       // its arguments, in the order of its row
  failed,     // the last call was a realloc, and its block stays
  fill,       // block, size, serial number
  action,     // three numbers, `block`, `other`
  interrupt,  // the calls until `resume` are inside the one under way: the chance
  resume,
  counted,  // a live block that the check adds up
  check,    // as an action
  frame,    // the heap after a step: its index
  block,    // of that frame: the block, its offset, its size
  culprit,  // the block that the failing call gave, likewise
};

struct Event {
  EventKind kind = EventKind::none;
  std::uint32_t code = 0;  // a Call, an ActionKind or a CheckKind
  std::array<Value, kMostParameters> operands = {};
  Value result = {};  // of the call, or for an action or a check, of the last call
  std::uint64_t region_length = 0;

  Call call() const { return static_cast<Call>(code); }
  ActionKind action() const { return static_cast<ActionKind>(code); }
  CheckKind check() const { return static_cast<CheckKind>(code); }
  const Value &block() const { return operands[3]; }
  const Value &other() const { return operands[4]; }
};
static_assert(sizeof(Event) == 256, "a 32-bit worker must see the same layout");

}  // namespace tagheap::fuzz
