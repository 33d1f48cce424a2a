// Every place where the proofs on integers do not run the core's code. Overload resolution prefers each
// function here to the core's template of that name; it demands what that template's theorem assumes, and
// gives what the theorem proves.
#pragma once

#include "alloc/core/operations.hpp"
#include "alloc/core/region.hpp"
#include "proofs/heap/policy.hpp"

namespace tagheap::proof {

using Position = core::Position<Heap>;
using Granules = core::Granules<Heap>;
using List = core::SizeClass<Heap>;
using Tag = core::Tag<Heap>;
using Bytes = core::Bytes<Heap>;

// --- Proved in bits/arithmetic.cpp ---

Tag make_tag(Granules size, unsigned flags);
Granules size_of(Tag tag);
bool has_flag(Tag tag, unsigned flag);
Tag with_size(Tag tag, Granules size);
Tag with_left_free(Tag tag, bool left_free);
List class_of(Granules size);
Position end_for(Position limit);
Granules granules_for(Bytes size);
Bytes product(Heap::Size count, Bytes each);
bool is_power_of_two(Bytes alignment);
Granules padding(Heap m, Position block, Bytes alignment);
Granules most_padding(Bytes alignment);
Position position_of(Bytes offset, Position end);

// --- Proved in bits/memory.cpp ---

bool is_live(Heap m, Position block);
void flip_live(Heap m, Position block);
bool has_class(Heap m, List list);
void add_class(Heap m, List list);
void remove_class_unless(Heap m, List list, Position head);
List class_above(Heap m, List list);
List highest_class(Heap m);
void clear_control(Heap m, Position limit);
void move_tables(Heap m, Position from, Position to);
void move_payload(Heap m, Position to, Position from, Granules size);
void zero_payload(Heap m, Position block, Granules size);

// --- Proved in steps.cpp. Each runs the core's code after all where the world's Detail asks for it. ---

Position claim(Heap m, Position block, Granules need);
void extend(Heap m, Position block, Granules extra);
Position allocate(Heap m, Granules need);
void release(Heap m, Position block);
void split(Heap m, Position block, Granules keep);
void join(Heap m, Position block);

// --- Proved in operations.cpp, on the same terms ---

Position allocate_aligned(Heap m, Granules need, Bytes alignment);

}  // namespace tagheap::proof
