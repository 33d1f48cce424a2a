// A subject's variables as they were once it was loaded, so that each heap can start from there.
#pragma once

#include <vector>

#include "fuzz/subject/span.hpp"

namespace tagheap::fuzz {

class Globals {
 public:
  // The sections that glue/globals.ld gathers. The last holds the first values of the thread-local ones.
  Globals(Span data, Span zeroed, Span thread_locals);

  void restore() const;
  bool contains(Address block, std::uint64_t size) const {
    return data_.contains(block, size) || zeroed_.contains(block, size);
  }
  std::uint64_t size() const { return data_.size() + zeroed_.size(); }

 private:
  struct Copy {
    Address of;
    std::vector<unsigned char> bytes;
  };

  void keep(Span span);

  Span data_;
  Span zeroed_;
  Span discarded_;  // whole pages of a large array, which the system makes zero again
  std::vector<Copy> copies_;
  Span thread_locals_;
};

}  // namespace tagheap::fuzz
