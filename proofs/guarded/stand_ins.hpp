// Where the proofs do not run the code of alloc/guarded. Overload resolution prefers each function here to the
// template of that name.
#pragma once

#include "alloc/guarded/calls.hpp"
#include "alloc/guarded/patrol.hpp"
#include "proofs/guarded/words.hpp"
#include "proofs/heap/stand_ins.hpp"

namespace tagheap::proof {

// --- Checked on bit-vectors, in bits.cpp ---

Granules guarded_need(Bytes size);
bool is_place(Heap m, Position block);
bool leads_on(Heap m, Position block, Granules size);
Position skip_back(Heap m, Position from);
Whole masked(Whole link);
Whole key_for(Whole secret);
Whole guard_for(Whole key, Position block, Whole slack);
Whole slack_in(Whole key, Position block, Whole last, unsigned byte);
Whole turned(Whole guard, Whole back);

Term unmasks(const Term &word);  // gives the word, having stated that masking it twice does so too

// A lemma: what seal() writes over these two words reads back, and leaves the caller's bytes.
void guard_reads_back(const Term &low, const Term &high, const Term &guard, const Term &slack);

// --- Checked on a region's bytes, in bytes/ ---

void fill_words(Heap m, core::Field from, Position from_cell, core::Field to, Position to_cell);

// --- Checked in theorems.cpp, each on a sound heap, where it passes, and on any bytes ---

bool links_hold(Heap m, Position block, Granules size);
bool spare_holds(Heap m);
bool end_holds(Heap m);
bool search_holds(Heap m, List list);
bool is_filled(Heap m, Position block, Granules count);
bool is_safe_to_release(Heap m, Position block);
void fill_and_release(Heap m, Position block);
tagheap_status report(Heap m);
Position allocate_on_any_bytes(Granules need);

// The steps' theorems hold of any policy whose answers are as Heap's stand-ins for them say.
void leans_on_the_policy();

// The real code, with the lemmas that it needs.
void seal(Heap m, Position block, Granules size, Whole slack);

}  // namespace tagheap::proof
