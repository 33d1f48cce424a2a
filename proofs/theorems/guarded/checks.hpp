// The guarded heap's checks, each against its contract, on whichever heap the path has.
#pragma once

#include "proofs/spec/guarded_contracts.hpp"
#include "proofs/spec/refine.hpp"

namespace tagheap::proof {

inline constexpr unsigned kChecks = 10;

inline void check_the_check(unsigned which) {
  const Heap m;
  const Position block = any<Position>("block");
  switch (which) {
    case 0: return TAGHEAP_REFINE(Heap, links_hold, m, block, any<Granules>("size"));
    case 1: return TAGHEAP_REFINE(Heap, spare_holds, m);
    case 2: return TAGHEAP_REFINE(Heap, end_holds, m);
    case 3: return TAGHEAP_REFINE(Heap, first_bit_holds, m);
    case 4: return TAGHEAP_REFINE(Heap, search_holds, m, any<List>("list"));
    case 5: return TAGHEAP_REFINE(Heap, is_safe_to_release, m, block);
    case 6:
      return symbolic().now.fills() ? TAGHEAP_REFINE(Heap, is_filled, m, block, any<Granules>("count"))
                                    : void();
    case 7: return TAGHEAP_REFINE(Heap, control_holds, m);
    case 8: return TAGHEAP_REFINE(Heap, class_holds, m, any<List>("list"));
    default: return TAGHEAP_REFINE(Heap, anchor_holds, m, block);
  }
}

}  // namespace tagheap::proof
