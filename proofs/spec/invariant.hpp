// The heap's rules, under the checker's names. at() marks the positions whose facts a proof of a rule needs.
#pragma once

#include "proofs/spec/state.hpp"

namespace tagheap::proof {

// What is true of any bytes at all.
void are_words(const Mode &mode, const State &heap);

// The rules, in the order in which the checker comes to them.
Clauses extent(const State &heap);
void blocks_are_sound(const Mode &mode, const State &heap);
void lists_are_sound(const Mode &mode, const State &heap);
Clauses class_bit(const State &heap, const Term &list);

// These tie the counters to the blocks. They are costly, so they are assumed only where they are needed.
Clauses totals(const State &heap);
Clauses sums(const State &heap, const Term &block, const Term &later);

// From one block to any later one, a running total gains the first one's `weight`, and at most a granule for
// each between.
Term grows(const State &heap, const Column &total, const Term &weight, const Term &block, const Term &later);

// The peak's rule is apart, being restored only when a whole call ends.
Term peak_is_right(const State &heap);

// All the rules but the peak's.
void assume_sound(const State &heap);
void assume_sums(const State &heap);
void require_sound(const State &heap, const std::function<void()> &assume_earlier_sums);

// Parts of the same: the header and the heads; one block; and that it overlaps none of the samples.
void assume_outline(const State &heap);
Clauses block_is_sound(const State &heap, const Term &block);
void assume_block(const State &heap, const Term &block);

}  // namespace tagheap::proof
