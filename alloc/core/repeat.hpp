// The core's only loop. All that changes from one round to the next is in `walk`, which lets the prover take
// any round for all of them.
#pragma once

#include "alloc/core/hints.hpp"

namespace tagheap::core {

template <class Walk, class... Fixed>
TAGHEAP_INLINE Walk repeat(Walk walk, Fixed... fixed) {
  while (walk.step(fixed...)) continue;
  return walk;
}

}  // namespace tagheap::core
