// Where the proofs do not run the code of alloc/guarded. Overload resolution prefers each function here to
// the template of that name.
#pragma once

#include "alloc/guarded/calls.hpp"
#include "alloc/guarded/patrol.hpp"
#include "proofs/spec/core_contracts.hpp"
#include "proofs/spec/guarded_words.hpp"

namespace tagheap::proof {

// --- Checked on bit-vectors, in theorems/guarded/bits.cpp ---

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

// --- Checked on a region's bytes, in theorems/bytes.cpp ---

void fill_words(Heap m, core::Field from, Position from_cell, core::Field to, Position to_cell);

// --- Checked in theorems/guarded/sound.cpp and any_bytes.cpp ---

bool links_hold(Heap m, Position block, Granules size);
bool spare_holds(Heap m);
bool end_holds(Heap m);
bool first_bit_holds(Heap m);
bool control_holds(Heap m);
bool class_holds(Heap m, List list);
bool anchor_holds(Heap m, Position anchor);
bool search_holds(Heap m, List list);
bool is_filled(Heap m, Position block, Granules count);
bool is_safe_to_release(Heap m, Position block);
bool is_sealed(Heap m, Position block, Granules size);
Bytes size_asked(Heap m, Position block);
void seal(Heap m, Position block, Granules size, Whole slack);
void fill_and_release(Heap m, Position block);
tagheap_status report(Heap m);
core::Fault<Heap> first_guarded_fault(Heap m, Bytes memory, Bytes size);

// --- On any bytes only, in corrupt_contracts.cpp. Elsewhere the first six are the core's code. ---

bool try_release(Heap m, Position block);
Position take(Heap m, Position block, Granules need);
Position trim(Heap m, Position run, Granules pad, Granules need);
bool resize_in_place(Heap m, Position block, Granules need);
bool widen(Heap m, Position block, Granules left, Granules need);
Position reallocate(Heap m, Position block, Granules need, Bytes alignment);

namespace corrupt {
Position allocate(Granules need);
Position allocate_aligned(Granules need, Bytes alignment);
void give_back(Position block);
}  // namespace corrupt

Clause is_quiet_or_fair();
void may_raise_alarm(Contract &call);

// Starts a theorem, with a fill or without.
void assume_sound_guarded_heap(Known how);
void assume_any_guarded_bytes();

// The steps' theorems hold of any policy whose answers are as Heap's contracts for them say.
void uses_the_policy();

// --- The loops, in theorems/guarded/loops.cpp ---

struct WaryVisitor {
  void operator()(const Bytes &block, const Bytes &size, bool is_live) const;
  Term *next;  // the block that it must be shown
};

core::FillWalk<Heap> repeat(core::FillWalk<Heap> entry, Heap m, Position block, Position to);
core::Trail<Heap> repeat(core::Trail<Heap> entry, Heap m);
core::WaryTour<Heap, WaryVisitor> repeat(core::WaryTour<Heap, WaryVisitor> entry, Heap m, WaryVisitor visit);
core::ContentsWalk<Heap> repeat(core::ContentsWalk<Heap> entry, Heap m);
core::Patrol<Heap> repeat(core::Patrol<Heap> entry, Heap m, Position stop);  // a contract too
void check_patrol();

}  // namespace tagheap::proof
