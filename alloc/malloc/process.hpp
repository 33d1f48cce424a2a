// What all threads share: the arenas, the mappings, the checker's schedule, and their passage through fork.
#pragma once

#include "alloc/malloc/arena.hpp"
#include "alloc/malloc/mappings.hpp"

namespace tagheap::process {

// Nothing in this folder may have a constructor that runs, since malloc is called before any does.
inline Mappings mappings;

// The first call reads the environment and prepares for fork, which may itself allocate.
void start_process();

// The arena with the fewest threads, now with one more.
Arena &join_an_arena();

// Where the system grants no more memory, another thread's arena may yet have room.
NewBlock allocate_anywhere(std::size_t size, std::size_t alignment);

bool trim_arenas();

// Counts a call, and runs the checker where TAGHEAP_CHECK says that it is due. No lock may be held.
void count_call();

}  // namespace tagheap::process
