// The allocator of a whole process, beneath the exported names.
//
//   small blocks   a cache for each thread, without a lock                  process_heap.cpp
//   the rest       arenas, each a lock over segments; a segment is a heap   arena.cpp, segment.cpp
//   large blocks   mappings of their own                                    mappings.cpp
#pragma once

#include <cstddef>

namespace tagheap::process {

// Each gives null where there is no memory, and sets errno. Zero bytes give a block.
void *allocate(std::size_t size);
void *allocate_zeroed(std::size_t size);
void *allocate_aligned(std::size_t alignment, std::size_t size);  // a power of two

// Each reports a pointer that is no live block, and aborts. None takes null, but for release().
void *reallocate(void *block, std::size_t size);
void release(void *block);
std::size_t usable_size(void *block);

// Gives every whole free page back to the system now. False where there was none.
bool trim();

struct Totals {
  std::size_t in_segments = 0;
  std::size_t used = 0;  // of those; blocks in threads' caches count as used
  std::size_t in_mappings = 0;
  std::size_t mappings = 0;
};
Totals totals();

// Runs the checker on every heap. On a fault it saves the image, reports, and aborts.
void check();
bool is_checking();

}  // namespace tagheap::process
