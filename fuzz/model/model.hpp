// The reference: a std::map from address to live block, with a copy of what each block should hold.
#pragma once

#include <compare>
#include <cstdint>
#include <map>
#include <optional>
#include <vector>

#include "fuzz/subject/span.hpp"

namespace tagheap::fuzz {

// The bytes that a block should hold. Of a block over the watch limit, only the front and the last page are
// kept.
class Contents {
 public:
  void write_fresh(Address block, std::uint64_t size, std::uint64_t watch_limit, std::uint64_t serial);
  void reread(Address block);  // after the caller has written to the block

  // The first of the leading `count` bytes that a copy at `block` has wrong.
  std::optional<std::uint64_t> first_difference(Address block, std::uint64_t count) const;
  unsigned at(std::uint64_t offset) const {
    return offset < front_.size() ? front_[offset] : back_[offset - back_offset_];
  }
  std::uint64_t front_size() const { return front_.size(); }

 private:
  std::vector<unsigned char> front_;
  std::vector<unsigned char> back_;
  std::uint64_t back_offset_ = 0;
};

struct Request {
  std::uint64_t size = 0;
  std::uint64_t alignment = 0;  // zero for the natural one

  auto operator<=>(const Request &) const = default;
};

struct Block {
  Request request() const { return {size, alignment}; }

  std::uint32_t slot = 0;
  std::uint64_t size = 0;       // as requested
  std::uint64_t alignment = 0;  // as requested; zero for the natural one
  std::uint64_t usable = 0;
  std::uint64_t before = 0;     // bytes before the payload that the allocator may fairly have spent on it
  std::uint64_t footprint = 0;  // and bytes from the payload on
  Contents contents;
  bool was_resized = false;
};

class Model {
 public:
  using Blocks = std::map<Address, Block>;

  const Blocks &blocks() const { return blocks_; }
  std::uint64_t usable_total() const { return usable_total_; }
  std::uint64_t requested_total() const { return requested_total_; }
  Block *find(Address address);

  // A live block that a new one would collide with. A block of no bytes still owns its address.
  std::optional<Address> collision(Address address, std::uint64_t size) const;

  Block &add(Address address, Block block);
  Block remove(Address address);
  void clear();

  // The address last given to a slot, live or not, and the same only while it is live. Zero for none.
  Address latest(std::uint32_t slot) const { return slot < slots_.size() ? slots_[slot] : 0; }
  Address live(std::uint32_t slot) const;

  // What no live block accounts for, within `usable`.
  std::vector<Span> gaps(Span usable) const;

  // The block's own space and the gaps on either side of it.
  Span surroundings(Address address, Span usable) const;

 private:
  Blocks blocks_;
  std::vector<Address> slots_;
  std::uint64_t usable_total_ = 0;
  std::uint64_t requested_total_ = 0;
};

}  // namespace tagheap::fuzz
