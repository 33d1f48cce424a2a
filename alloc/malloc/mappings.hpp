// Large blocks, each a mapping of its own. A table holds their lengths, so a stray pointer is never followed.
#pragma once

#include "alloc/malloc/lock.hpp"
#include "alloc/malloc/process_heap.hpp"

namespace tagheap::process {

// Each change to the table takes effect with one store, so it is whole wherever a fork cuts a thread off.
class Mappings {
 public:
  void *allocate(std::size_t size, std::size_t alignment);  // zeroed
  void *reallocate(void *block, std::size_t size);

  // Each gives the block's length, or zero where it is none of these.
  std::size_t length_of(const void *block);
  std::size_t release(void *block);

  std::size_t count() const { return count_.load(std::memory_order_relaxed); }
  void add_to(Totals &totals);

  void lock() { static_cast<void>(guard_.acquire()); }
  void unlock() { guard_.release(); }

 private:
  struct Entry {
    std::atomic<const void *> block;
    std::atomic<std::size_t> length;  // zero once it is freed
  };
  struct Table;

  bool make_room();
  std::size_t find(const void *block) const;

  Lock guard_;
  std::atomic<Table *> table_ = nullptr;
  std::atomic<std::size_t> count_ = 0;
};

}  // namespace tagheap::process
