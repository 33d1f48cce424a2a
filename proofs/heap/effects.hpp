// What each step does to the blocks. steps.cpp proves it of the step's code; operations.cpp puts it in that
// code's place.
#pragma once

#include "proofs/heap/state.hpp"

namespace tagheap::proof {

struct Effect {
  Term allowed;  // what the step demands of its caller
  Term block;    // nothing changes to the left of the free block before this one
  Column start;
  Column size;  // these two, where a block starts afterwards
  Column free;
  Term used;
  Relation may_write;  // of the words in live payloads, given the cell and whether the word is its tag
  std::function<Term(const State &after)> leaves = [](const State & /*after*/) { return truth(true); };
};

Effect claim_effect(const State &heap, const Term &block, const Term &need);
Effect extend_effect(const State &heap, const Term &block, const Term &extra);
Effect release_effect(const State &heap, const Term &block);
Effect split_effect(const State &heap, const Term &block, const Term &keep);
Effect join_effect(const State &heap, const Term &block);

// Anything written to the first `size` granules' worth of payload from `from`, inside the live `block`.
Effect write_effect(const State &heap, const Term &block, const Term &from, const Term &size);

// allocate() claims some block, or changes nothing. Then no free block is ample, nor first in line and
// enough.
Term may_allocate(const Term &need);
Term is_passed_over(const State &heap, const Term &block, const Term &need);

// allocate_aligned() adds a live block where none lay, and may leave the free blocks in any shape.
Effect gain_effect(const State &heap, const Term &block, const Term &need);

// Whether `after` is as the effect says: in its header, and at one position.
Term header_follows(const State &before, const Effect &effect, const State &after);
Term block_follows(const Effect &effect, const State &after, const Term &block);

}  // namespace tagheap::proof
