// Asks an empty heap for all that it has, to see which freed memory is never given again. That needs no
// knowledge of its design: one that keeps blocks apart, or in caches, gives each for a request of its own
// size.
#pragma once

#include "fuzz/model/instance.hpp"

namespace tagheap::fuzz {

// A block that was freed, or one half of a large one.
struct Freed {
  Span part;
  Address block;
  Request request;
};

class Sweep {
 public:
  // No request is over `largest`.
  Sweep(Instance &heap, std::vector<Freed> freed, std::uint64_t largest)
      : heap_(heap), unseen_(std::move(freed)), largest_(largest) {}

  // What is still unseen once every way has been tried, or too little is left to matter. None where the heap
  // cannot be used up.
  std::optional<std::vector<Freed>> run(std::uint64_t least_bytes);

 private:
  bool take(Request request);
  bool take_all(Request request, std::size_t most);
  bool take_each_size();
  bool take_largest_first();
  void take_smallest();
  void give_back_last();
  void give_back();

  Instance &heap_;
  std::vector<Freed> unseen_;
  std::uint64_t largest_;
  std::vector<std::pair<Address, Request>> taken_;
  std::uint64_t bytes_taken_ = 0;
  std::vector<Span> seen_;
};

std::uint64_t total_bytes(std::vector<Freed> freed);  // each counted once

}  // namespace tagheap::fuzz
