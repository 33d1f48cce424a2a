// A caller's address and size, which may be any at all.
#pragma once

#include "proofs/heap/stand_ins.hpp"

namespace tagheap::proof {

// Where they cannot hold a heap, the world's region has nothing to do with them, so any access fails.
struct GivenRegion : World {
  GivenRegion() {
    if (!is_usable) return;
    require("the heap lies inside the caller's bytes",
            contract::is_region(start, granules) &&
                start + granules * contract::kGranule <= memory.value.term + size.value.term);
    assume(base == start && room == granules && first.tables == room);
  }

  void require_handle(const Bytes &heap, bool is_given) const {
    require("the handle is the region's first boundary, or NULL",
            heap.value.term == (is_given ? base : number(0)));
  }

  const Bytes memory = any<Bytes>("memory");
  const Bytes size = any<Bytes>("size");
  const Term start = memory.value.term + contract::lead(memory.value.term);
  const Term granules = contract::limit_for(memory.value.term, size.value.term);
  const bool is_usable = decide(granules != 0);
};

}  // namespace tagheap::proof
