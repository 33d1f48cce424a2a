// One heap in a slot of the address space. It grows and shrinks at its end. This record opens the slot, and
// the heap follows it. Every call but of() needs the arena's lock.
#pragma once

#include <tagheap/tagheap.h>

#include "alloc/layers/freshness.hpp"
#include "alloc/malloc/address_space.hpp"

namespace tagheap::process {

class Arena;

inline constexpr std::size_t kGranule = TAGHEAP_ALIGNMENT;

class Segment {
 public:
  static constexpr std::size_t kLargestRequest = AddressSpace::kSlotBytes / 4 * 3;  // with its alignment

  static Segment *create(Arena &arena, unsigned generation);  // null where the system refuses
  static Segment &of(const void *block) { return *reinterpret_cast<Segment *>(AddressSpace::slot_of(block)); }

  tagheap_t *heap() { return reinterpret_cast<tagheap_t *>(start() + kRecord); }

  // Neither grows the segment.
  NewBlock allocate(std::size_t size, std::size_t alignment);
  NewBlock allocate_run(std::uint32_t granules, std::uint32_t &count);  // up to `count`, side by side

  // Makes room for that request at the end of the heap.
  bool grow_for(std::size_t size, std::size_t alignment);

  // In place. The last block may take the segment with it, where it `may_grow`.
  bool resize(void *block, std::size_t size, bool may_grow);

  // Of a block known to be live. Only its tag is read.
  std::size_t size_of(const void *block);

  // Gives large free spans back once use has fallen far enough from its peak: by an eighth, by the trim
  // threshold, and by the segment's own patience. That grows whenever pages given back were wanted again.
  void purge_if_ebbed();

  // Its free spans were too small for a request, so they go back in exchange for that request's new pages.
  void purge_before_mapping();

  // Gives every whole free page back. False where none was resident.
  bool trim();

  void check();

  Arena &arena;
  const unsigned generation;  // the arena's, when this was made
  unsigned order = 0;         // rises along the arena's list
  Segment *next = nullptr;

 private:
  static constexpr std::size_t kRecord = 64;
  static constexpr std::size_t kLeastPatience = std::size_t{2} << 20;

  Segment(Arena &owner, unsigned made_in) : arena(owner), generation(made_in), fresh_(start()) {}

  char *start() { return reinterpret_cast<char *>(this); }
  char *end() { return AddressSpace::end_of(this); }
  std::size_t used();
  std::size_t peak();  // since the last purge
  std::size_t length() { return static_cast<std::size_t>(end() - start()); }

  std::size_t length_for(const void *from, std::size_t size, std::size_t alignment);
  bool grow_to(std::size_t least);
  bool shrink();
  bool purge(std::size_t least_span, bool reports);

  Freshness fresh_;
  std::size_t patience_ = kLeastPatience;
  std::size_t used_at_purge_ = AddressSpace::kSlotBytes;
};

}  // namespace tagheap::process
