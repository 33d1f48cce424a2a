// Every place where the proofs of the steps and the calls do not run the core's code. Overload resolution
// prefers each function here to the core's template of that name.
#pragma once

#include "proofs/spec/policy.hpp"

namespace tagheap::proof {

// --- Checked on bit-vectors, in theorems/bits.cpp ---

Tag make_tag(Granules size, unsigned flags);
Granules size_of(Tag tag);
bool has_flag(Tag tag, unsigned flag);
Tag with_size(Tag tag, Granules size);
Tag with_left_free(Tag tag, bool left_free);
List class_of(Granules size);
Bytes lead_of(Bytes address);
Position limit_of(Bytes address, Bytes size);
Granules granules_for(Bytes size);
bool is_power_of_two(Bytes alignment);
Granules most_padding(Bytes alignment);
Granules padding(Heap m, Position block, Bytes alignment);
Bytes offset_to(Heap m, Bytes pointer);
Position position_of(Bytes offset, Position end);

bool is_live(Heap m, Position block);
void flip_live(Heap m, Position block);
Position live_from(Heap m, Position from);
bool has_class(Heap m, List list);
void add_class(Heap m, List list);
void remove_class_unless(Heap m, List list, Position head);
List class_above(Heap m, List list);
List highest_class(Heap m);
List class_from(Heap m, List from);
bool rows_are_right(Heap m);

// --- Checked on a region's bytes, in theorems/bytes.cpp ---

Position end_for(Position limit);
void clear_control(Heap m, Position limit);
void move_tables(Heap m, Position from, Position to);
void move_payload(Heap m, Position to, Position from, Granules size);
void zero_payload(Heap m, Position block, Granules size);
void holds_words();  // a lemma: are_words()

// --- Checked in theorems/steps.cpp: the first three on any heap, and the rest on a sound one ---

Position either(Position wanted, Position harmless);
void push(Heap m, Position block, List list);
void pop(Heap m, Position head, List list);

Position claim(Heap m, Position block, Granules need);
void extend(Heap m, Position block, Granules extra);
Position allocate(Heap m, Granules need);
void release(Heap m, Position block);
void split(Heap m, Position block, Granules keep);
void join(Heap m, Position block);
Position allocate_aligned(Heap m, Granules need, Bytes alignment);

}  // namespace tagheap::proof
