// What all threads share: the arenas, the mappings, the settings, and their passage through fork.
#pragma once

#include "alloc/malloc/arena.hpp"
#include "alloc/malloc/mappings.hpp"

namespace tagheap::process {

inline constinit Mappings mappings;

// The first call reads the settings and prepares for fork, which may itself allocate.
void start_process();

// The arena with the fewest threads, now with one more.
Arena &join_an_arena();

// Where the system grants no new segment, another thread's arena may yet have room.
void *allocate_anywhere(std::size_t size, std::size_t alignment, bool zeroed);

// Counts a call, and runs the checker where TAGHEAP_CHECK says that it is due. No lock may be held.
void count_call();

}  // namespace tagheap::process
