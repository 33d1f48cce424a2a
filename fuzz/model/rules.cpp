#include "fuzz/model/rules.hpp"

#include <iterator>

namespace tagheap::fuzz {

Wording wording(Rule rule) {
  static constexpr Wording kWordings[] = {
      {"alignment", "Every block has the alignment promised or asked for."},
      {"inside-region", "Every block lies inside the memory that the allocator has."},
      {"overlap", "No two live blocks share a byte or an address."},
      {"contents", "A live block holds what was last written to it."},
      {"calloc-zero", "calloc gives zeroed memory."},
      {"realloc-prefix", "realloc keeps the block's contents, up to the smaller size."},
      {"impossible-request", "A request that overflows, or is larger than the region, gives NULL."},
      {"outside-write", "Nothing is written outside the region."},
      {"unjustified-null", "NULL comes only where no free gap has room."},
      {"capacity", "Freeing everything restores the first capacity."},
      {"just-freed", "A size just freed can be allocated again."},
      {"usable-size", "A block's usable size covers the request and stays the same."},
      {"largest-request", "Requests succeed up to the stated largest, and fail above it."},
      {"in-place", "A block is resized where it is, if there is room."},
      {"clean-failure", "A call that fails, or only looks, changes nothing."},
      {"bad-pointer", "Live blocks are accepted, and every other pointer is refused."},
      {"strict-request", "Zero bytes, bad alignments and bad region sizes are refused."},
      {"walk", "The walk shows exactly the live blocks, and free blocks between them."},
      {"merging", "No two free blocks are adjacent."},
      {"counters", "The counters and the peak agree with the model."},
      {"checker", "The allocator's own checker accepts the heap."},
      {"overrun", "A write past the end of a block is reported by its free, its realloc and the checker."},
      {"lock-left-held", "Every call drops the lock before it returns."},
      {"unlock-without-lock", "Only a lock that is held is dropped."},
      {"lock-taken-twice", "A lock that cannot nest is not taken while it is held."},
      {"crash", "No call crashes."},
      {"abort", "No call aborts or exits."},
      {"hang", "Every call returns."},
      {"runaway-memory", "The allocator's own memory use stays bounded."},
      {"memory-error", "AddressSanitizer reports nothing."},
      {"undefined-behaviour", "UndefinedBehaviorSanitizer reports nothing that can do harm."},
      {"data-race", "Among threads, ThreadSanitizer reports nothing."},
  };
  static_assert(std::size(kWordings) == kRules);
  return kWordings[static_cast<unsigned>(rule)];
}

bool is_survivable(Rule rule) {
  switch (rule) {
    case Rule::alignment:
    case Rule::calloc_zero:
    case Rule::realloc_prefix:
    case Rule::unjustified_null:
    case Rule::capacity:
    case Rule::just_freed:
    case Rule::largest_request:
    case Rule::in_place:
    case Rule::clean_failure:
    case Rule::merging:
    case Rule::counters:
    case Rule::lock_left_held:
    case Rule::unlock_without_lock:
    case Rule::lock_taken_twice: return true;
    default: return false;
  }
}

Wording wording(Trait trait) {
  static constexpr Wording kWordings[] = {
      {"zero-gives-null", "malloc(0) gives NULL."},
      {"zero-gives-block", "malloc(0) gives a block."},
      {"realloc-zero-frees", "realloc(p, 0) frees and gives NULL."},
      {"realloc-zero-keeps", "realloc(p, 0) gives NULL and keeps the block."},
      {"realloc-zero-gives-block", "realloc(p, 0) gives a block."},
      {"refuses-odd-region", "A region at an odd address, or of an odd length, may be refused."},
      {"refuses-large-region", "A region of many megabytes may be refused."},
      {"rounds-to-power-of-two", "Sizes are rounded up to a power of two."},
      {"refuses-just-freed", "A size just freed may be refused."},
      {"aligns-by-size", "A block smaller than the alignment may be less aligned."},
      {"aligns-below-max", "Blocks are aligned for a pointer, but not for every type."},
      {"failed-realloc-grows", "A realloc that fails may have enlarged the block."},
      {"peak-counts-both", "The peak counts both blocks of a realloc that moves."},
      {"keeps-some-back", "With everything freed, the largest block may be smaller than on a fresh heap."},
      {"never-merges", "Freed blocks of some or all sizes are not merged, or not split."},
      {"free-takes-no-null", "free does not take NULL."},
      {"trusts-region-size", "init trusts its region to be large enough, so none under 16 KiB was tried."},
      {"needs-aligned-region", "init trusts its region to be aligned, so no odd one was tried."},
      {"needs-small-region",
       "init cannot use or refuse a region of megabytes, so none over 64 KiB was tried."},
  };
  static_assert(std::size(kWordings) == kTraits);
  return kWordings[static_cast<unsigned>(trait)];
}

}  // namespace tagheap::fuzz
