// Segments under one lock. The earliest that may have room is tried first, so that the later ones can empty.
#pragma once

#include "alloc/malloc/lock.hpp"
#include "alloc/malloc/process_heap.hpp"
#include "alloc/malloc/segment.hpp"

namespace tagheap::process {

// Where a fork cut a thread off inside an arena, the child's copy starts over. The blocks of its old segments
// stay valid, and are never used again once they are freed.
class alignas(128) Arena {
 public:
  void lock() {
    if (!guard.acquire()) ++generation_, first_ = current_ = nullptr;
  }
  void unlock() { guard.release(); }

  // The rest need the lock.
  NewBlock allocate(std::size_t size, std::size_t alignment);
  NewBlock allocate_or_purge(std::size_t size,
                             std::size_t alignment);  // a mapping is to serve where this fails
  NewBlock allocate_run(std::uint32_t granules, std::uint32_t &count);

  // Each gives false or zero where it is no live block.
  bool release(void *block);
  std::size_t usable_size(const void *block) const;
  bool resize(void *block, std::size_t size, bool may_grow) const;

  bool trim();
  void check();
  void add_to(Totals &totals);

  Lock guard;
  std::atomic<unsigned> threads = 0;

 private:
  template <class Request>
  NewBlock first_to_serve(Request request);
  template <class Request>
  NewBlock grow_to_serve(std::size_t size, std::size_t alignment, Request request);
  Segment *with_room_for(std::size_t size, std::size_t alignment);
  bool is_in_use(const Segment &segment) const { return segment.generation == generation_; }

  Segment *first_ = nullptr;
  Segment *current_ = nullptr;
  unsigned generation_ = 0;
};

}  // namespace tagheap::process
