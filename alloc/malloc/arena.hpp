// Segments under one lock. The earliest that may have room is tried first, so that the later ones can empty.
#pragma once

#include "alloc/malloc/process_heap.hpp"
#include "alloc/malloc/segment.hpp"
#include "alloc/malloc/system.hpp"

namespace tagheap::process {

// Requests of this many bytes get mappings. It rises when such a block is freed, since a program that frees
// one tends to want another, and fresh pages cost more than all else here.
inline std::atomic<std::size_t> mapping_threshold = std::size_t{128} << 10;
inline constexpr std::size_t kAlwaysMapped = std::size_t{8} << 20;

// Every call needs `mutex`.
class alignas(128) Arena {
 public:
  void *allocate(std::size_t size, std::size_t alignment, bool zeroed);
  char *allocate_run(std::uint32_t granules, std::uint32_t &count);
  bool release(void *block);  // false where it is no live block

  void trim();
  void check();
  void add_to(Totals &totals);

  Mutex mutex;
  std::atomic<unsigned> threads = 0;

 private:
  template <class Request>
  void *first_to_serve(Request request);
  void retire(Segment &segment);

  Segment *first_ = nullptr;
  Segment *current_ = nullptr;
};

}  // namespace tagheap::process
