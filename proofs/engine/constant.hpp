// A constant of the core, as the prover's words take it.
#pragma once

#include <concepts>

#include "proofs/engine/path.hpp"

namespace tagheap::proof {

// C++ would widen a sum with a longer constant, and extend a negative one's sign. The prover's words do
// neither, so they refuse both.
template <std::integral Native>
unsigned constant(Native value) {
  const bool is_plain = std::same_as<Native, unsigned> || std::same_as<Native, bool> ||
                        (std::same_as<Native, int> && static_cast<int>(value) >= 0);
  require("a constant is unsigned, of 32 bits", truth(is_plain));
  return static_cast<unsigned>(value);
}

}  // namespace tagheap::proof
