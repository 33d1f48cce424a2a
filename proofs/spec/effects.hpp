// What each step does to the blocks, and which words it may access.
#pragma once

#include "proofs/spec/contract.hpp"

namespace tagheap::proof {

struct Effect {
  Term allowed;  // what the step demands of its caller
  Term block;    // nothing changes to the left of the free block before this one
  Column start;
  Column size;  // these two, where a block starts afterwards
  Column free;
  Term used;
  Words also;  // all that it may access, or make its own, besides what is the heap's own already
  // What callers need to know of the flags and the index.
  std::function<Term(const State &after)> leaves = no_claim;
  // The free words that it may leave without their fill, if known.
  std::optional<Words> unfilled = no_words();
  bool frees = false;  // so that there are such words

  static Term no_claim(const State & /*after*/) { return truth(true); }
};

Effect claim_effect(const State &heap, const Term &block, const Term &need);
Effect extend_effect(const State &heap, const Term &block, const Term &extra);
Effect release_effect(const State &heap, const Term &block);
Effect split_effect(const State &heap, const Term &block, const Term &keep);
Effect join_effect(const State &heap, const Term &block);

// (source..........) -> (pad)[block](rest), where the search took up to `slack` granules more for a while
Effect cut_effect(const State &heap, const Term &source, const Term &block, const Term &need,
                  const Term &slack);

// The words from `slack` granules before a block to as many after it, but for its payload.
Words words_around(const Term &block, const Term &size, const Term &slack);

// The blocks that a search looks at by name: the spare, the top, and the head of the need's own list.
Term is_first_in_line(const State &heap, const Term &block, const Term &need);

// The outcome of a contract: a sound heap that is as the effect says.
void apply(Contract &call, const Effect &effect);

// A whole contract that does so.
void step(const std::string &name, const Effect &effect);

// Chooses the ghosts for a heap that has changed at one block. The invariant then judges the choice.
void move_ghosts(const State &before, State &after, const Column &start, const Term &changed);

}  // namespace tagheap::proof
