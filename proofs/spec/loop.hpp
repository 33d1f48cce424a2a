// The proof of a loop of any length: entry, step and exit.
#pragma once

#include <utility>

#include "alloc/core/repeat.hpp"
#include "proofs/engine/any.hpp"
#include "proofs/spec/contract.hpp"

namespace tagheap::proof {

template <class Walk>
struct Loop {
  std::function<void(const Mode &, const Walk &)> invariant;
  std::function<Term(const Walk &)> rounds_left;  // at most

  // The invariant may speak of ghosts. These make them unknown, and choose them again after a round.
  std::function<void()> forget = [] {};
  std::function<void(const Walk &before, const Walk &after)> follow = [](const Walk &, const Walk &) {};

  bool is_unbounded = true;  // or else it does not count against constant time
};

// The invariant must hold on entry. Then the core's own repeat() runs one round, from any state that meets
// the invariant. If it comes round again, the invariant must hold again with fewer rounds left, and the path
// ends. If not, the path goes on from the exit.
template <class Walk, class... Fixed>
Walk any_round(const Loop<Walk> &loop, const Walk &entry, Fixed... fixed) {
  if (loop.is_unbounded) spend(kLoop);
  loop.invariant(kAssert, entry);
  loop.forget();
  const Walk any_walk = any<Walk>("the loop's state");
  loop.invariant(kAssume, any_walk);
  const Term rounds_left = loop.rounds_left(any_walk);
  const State heap = symbolic().now;

  struct Once {
    bool step(Fixed... again) {
      if (std::exchange(has_begun, true)) come_round(walk);
      return call_on_copies([&](Fixed &...copies) { return walk.step(copies...); }, again...);
    }
    Walk walk;
    std::function<void(const Walk &)> come_round;
    bool has_begun = false;
  };
  const auto come_round = [&](const Walk &walk) {
    require("a loop only reads", truth(symbolic().now.stores == heap.stores));
    for (std::size_t slot = 0; slot < heap.kept.size(); ++slot)
      require("a loop that goes on has raised no alarm", symbolic().now.kept[slot] == heap.kept[slot]);
    accesses_only(
        kAssert, symbolic().now,
        symbolic().is_sound_and_unchanged() ? heap.accessed | symbolic().first.own() : heap.accessed);
    loop.follow(any_walk, walk);
    loop.invariant(kAssert, walk);
    require("a loop ends", rounds_left >= 0 && loop.rounds_left(walk) < rounds_left);
    end_path();
  };
  return core::repeat(Once{any_walk, come_round}, fixed...).walk;
}

}  // namespace tagheap::proof
