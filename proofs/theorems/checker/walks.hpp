// The contracts for the checker's two long walks.
//
// Every claim about the checker is proved twice. On any bytes it may read all the region, and what it accepts
// meets the rules. On a sound heap it reads only the heap's own words, and finds no fault.
#pragma once

#include "alloc/core/check.hpp"
#include "proofs/spec/core_contracts.hpp"

namespace tagheap::proof {

using Fault = core::Fault<Heap>;
using BlockWalk = core::BlockWalk<Heap>;
using ListWalk = core::ListWalk<Heap>;

BlockWalk walk_blocks(Heap m, Position bound);
ListWalk walk_lists(Heap m, Position bound);

// Starts a theorem from the one kind of heap or the other.
void assume_any_or_sound_heap();
void reads_anything_unless_sound();

template <class Walk, class Code>
void check_walk(const char *name, Walk (*contract)(Heap, Position), const Code &code) {
  const SymbolicHeap region;
  assume_any_or_sound_heap();
  const Position bound = any<Position>("bound");
  check(
      name, [&] { contract(Heap(), bound); }, [&] { return call_on_copies(code, Heap(), bound); });
}

void check_walk_blocks();
void check_walk_lists();

inline Term is_none(const Fault &fault) { return fault.rule.term == 0 && fault.word.value.term == 0; }

// A fault names a rule that is broken, and the word that breaks it: one of those given to blame(). A sound
// heap has none.
Clauses is_fair(const Fault &fault);
void blame(tagheap_rule rule, const Term &word, const Term &is_broken);

// What a walk counted before `bound`. The same bytes give the same count, so it is a function.
Term count_before(const char *walk, const Term &bound);
void gives_fault_and_count(const Contract &call, const char *walk, const Fault &fault, const Term &bound,
                           const Term &count);

// Up to `last`, unmet_before counts the blocks that belong in a list and are not yet met.
void counts_unmet(const Mode &mode, const State &heap, const Term &last);

}  // namespace tagheap::proof
