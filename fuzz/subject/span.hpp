// Addresses, as numbers: a subject may give any, and they are compared before they are used.
#pragma once

#include <cstdint>

namespace tagheap::fuzz {

using Address = std::uintptr_t;

inline Address address_of(const void *pointer) { return reinterpret_cast<Address>(pointer); }
inline unsigned char *bytes_at(Address address) { return reinterpret_cast<unsigned char *>(address); }

struct Span {
  Address from = 0;
  Address to = 0;

  std::uint64_t size() const { return to > from ? to - from : 0; }
  bool contains(Address block, std::uint64_t bytes) const {
    return from <= block && block <= to && bytes <= to - block;
  }
};

}  // namespace tagheap::fuzz
