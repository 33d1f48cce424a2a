// Large blocks, each a mapping of its own. A table holds their lengths, so a stray pointer is never followed.
#pragma once

#include "alloc/malloc/process_heap.hpp"
#include "alloc/malloc/system.hpp"

namespace tagheap::process {

class Mappings {
 public:
  void *allocate(std::size_t size, std::size_t alignment);  // zeroed
  void *reallocate(void *block, std::size_t size);

  // Each gives the block's length, or zero where it is none of these.
  std::size_t length_of(const void *block);
  std::size_t release(void *block);

  void add_to(Totals &totals);

  Mutex mutex;

 private:
  struct Entry {
    const void *block;
    std::size_t length;
  };

  std::size_t home_of(const void *block) const;
  Entry &slot_for(const void *block) const;  // its entry, or the empty one where it would go
  bool make_room();
  void insert(Entry entry);
  std::size_t remove(const void *block);

  Entry *table_ = nullptr;
  std::size_t capacity_ = 0;  // a power of two
  std::size_t count_ = 0;
  std::size_t bytes_ = 0;
};

}  // namespace tagheap::process
