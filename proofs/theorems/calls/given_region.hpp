// A caller's address and size, which may be any at all.
#pragma once

#include "proofs/spec/guarded_contracts.hpp"

namespace tagheap::proof {

// Where they cannot hold a heap, the symbolic heap's region has nothing to do with them, so any access fails.
struct GivenRegion : SymbolicHeap {
  explicit GivenRegion(bool is_guarded = false)
      : SymbolicHeap(is_guarded ? Format::wide : Format::either), preface(is_guarded ? 1 : 0) {
    if (is_guarded) guard_the_heap(false);
    if (!is_usable) return;
    require("the heap lies inside the caller's bytes",
            spec::is_region(start, granules) &&
                start + granules * spec::kGranule <= memory.value.term + size.value.term);
    assume(base == start && room == granules && first.tables == room);
  }

  void require_handle(const Bytes &heap, bool is_given) const {
    require("the handle is the region's first boundary or the caller's, or NULL",
            heap.value.term == (!is_given      ? number(0)
                                : preface == 0 ? base
                                               : Heap::handle().term));
  }

  Term has_handle_apart() const {
    const Term handle = Heap::handle().term;
    return handle != 0 && (handle < memory.value.term || handle >= memory.value.term + size.value.term);
  }

  const int preface;  // in granules
  const Bytes memory = any<Bytes>("memory");
  const Bytes size = any<Bytes>("size");
  const Term start = memory.value.term + spec::lead(memory.value.term) + number(preface) * spec::kGranule;
  const Term granules = spec::limit_for(memory.value.term, size.value.term) - preface;
  const bool is_usable = decide(spec::is_limit(granules));
};

}  // namespace tagheap::proof
