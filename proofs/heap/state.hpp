// A heap of any size: one function of the position for each field, and the invariant over them.
#pragma once

#include "proofs/contracts.hpp"

namespace tagheap::proof {

inline Term number(std::int64_t value) { return context().int_val(value); }
inline Term any_number(const std::string &name) { return input(name, context().int_sort()); }

// The core's class_of() and end_for(), of which only their contracts are known.
Term list_of(const Term &size);
Term end_at(const Term &limit);

struct State {
  static State any();

  Term right(const Term &block) const { return block + size(block); }
  Term left(const Term &block) const { return block - footer(block - 1); }
  Term is_free(const Term &block) const { return start(block) && free(block); }
  Term is_listed(const Term &block) const { return is_free(block) && block != spare && right(block) != end; }
  Term last_list() const { return list_of(limit - contract::kFirst); }

  Term magic, version, limit, end, spare, used, blocks, peak;
  Column size, free, left_free, next, previous, footer;  // of a cell, whether or not a block starts there
  Column live, head, has_class;                          // the tables; past their ends, false or zero

  // Ghosts, which exist only in the proof.
  Term tables;           // the limit for which the tables are placed
  Column start;          // a block, or the end tag, starts here
  Column rank;           // falls along each list, so that none is a cycle
  Column used_before;    // the granules of the live blocks to the left, which makes `used` a sum
  Column blocks_before;  // and their number
};

// The rules, under the checker's names. The peak's is apart, being restored only when a whole call ends.
void assume_sound(const State &heap);
void assume_sums(const State &heap);  // the rules that tie the counters to the blocks; they are costly
void require_sound(const State &heap, const std::function<void()> &assume_earlier_sums);
Term peak_is_right(const State &heap);

// Parts of the same, which keep the queries about whole calls small: the header and the heads; one block; and
// that it overlaps none of the samples.
void assume_outline(const State &heap);
Term block_is_sound(const State &heap, const Term &block);
void assume_block(const State &heap, const Term &block);

// A consequence of the rules, by the theorem "listed".
Term list_has_head(const State &heap, const Term &block);

// A consequence of the sums: neither counter wraps when this block is taken, freed or split.
Term counters_have_room(const State &heap, const Term &block);

// A counter-example will open with this heap.
void show(const State &heap, Domain known);

}  // namespace tagheap::proof
