// Consequences of the rules. Each is a contract with no code behind it, and is checked like the others.
#pragma once

#include "proofs/spec/contract.hpp"

namespace tagheap::proof {

// A listed block's list has a head.
void lists_have_heads();

// Neither counter wraps when a block is taken, freed or split.
void counters_have_room();

// No word of a live block's payload is the heap's own.
void payload_is_not_own(const Term &block);

// The heap becomes `after`, which differs only in words among the blocks that no rule reads. So it is still
// sound.
void leaves_rules_alone(State after);

// The payload words of `size` granules at `to` become those at `from` in `source`.
struct Overwrite {
  void apply_to(State &heap) const;

  Term to;
  Term size;
  State source;
  Term from;
};

State zeroed(State heap);

// Inside a live payload, that leaves the heap sound.
void caller_writes(const Overwrite &write);

}  // namespace tagheap::proof
