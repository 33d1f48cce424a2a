// What the model demands of any allocator, and the legal differences that it only notes.
#pragma once

#include <string>

#include "fuzz/model/check.hpp"
#include "fuzz/subject/calls.hpp"

namespace tagheap::fuzz {

enum RuleProperty : unsigned {
  kSurvivable = 1U << 0,  // the model still knows the heap once it is broken, so the calls can go on
  kLasting = 1U << 1,     // it then stays broken for the rest of that heap's life
  kOfLock = 1U << 2,
  kFatal = 1U << 3,    // breaking it ends the process, and is seen from outside
  kSampled = 1U << 4,  // the process is stopped, and where is chance
  kNeedsSanitizer = 1U << 5,
  kOfCounter = 1U << 6,  // it may show some calls after the one at fault
};

// A row for each rule: its enumerator, its name, its properties and its text.
// clang-format off
#define TAGHEAP_RULES(row) \
  row(alignment, "alignment", kSurvivable, "Every block has the alignment promised or asked for.") \
  row(inside_region, "inside-region", 0, "Every block lies inside the memory that the allocator has.") \
  row(overlap, "overlap", 0, "No two live blocks share a byte or an address.") \
  row(contents, "contents", 0, "A live block holds what was last written to it.") \
  row(calloc_zero, "calloc-zero", kSurvivable, "calloc gives zeroed memory.") \
  row(realloc_prefix, "realloc-prefix", kSurvivable, "realloc keeps the block's contents, up to the smaller size.") \
  row(impossible_request, "impossible-request", 0, "A request that overflows, or is larger than the region, gives NULL.") \
  row(outside_write, "outside-write", 0, "Nothing is written outside the region.") \
  row(unjustified_null, "unjustified-null", kSurvivable, "NULL comes only where no free gap has room.") \
  row(capacity, "capacity", kSurvivable, "Freeing everything restores the first capacity.") \
  row(lost_memory, "lost-memory", kSurvivable, "Memory that is freed can be had again, in blocks of some size.") \
  row(just_freed, "just-freed", kSurvivable, "A size just freed can be allocated again.") \
  row(usable_size, "usable-size", 0, "A block's usable size covers the request and never shrinks.") \
  row(largest_request, "largest-request", kSurvivable, "Requests succeed up to the stated largest, and fail above it.") \
  row(in_place, "in-place", kSurvivable, "A block is resized where it is, if there is room.") \
  row(clean_failure, "clean-failure", kSurvivable, "A call that fails, or only looks, changes nothing.") \
  row(bad_pointer, "bad-pointer", 0, "Live blocks are accepted, and every other pointer is refused.") \
  row(strict_request, "strict-request", 0, "Zero bytes, bad alignments and bad region sizes are refused.") \
  row(walk, "walk", 0, "The walk shows exactly the live blocks, and free blocks between them.") \
  row(merging, "merging", kSurvivable | kLasting, "No two free blocks are adjacent.") \
  row(counters, "counters", kSurvivable | kLasting, "The counters and the peak agree with the model.") \
  row(checker, "checker", 0, "The allocator's own checker accepts the heap.") \
  row(overrun, "overrun", 0, "A write past the end of a block is reported by its free, its realloc and the checker.") \
  row(lock_left_held, "lock-left-held", kSurvivable | kOfLock, "Every call drops the lock before it returns.") \
  row(unlock_without_lock, "unlock-without-lock", kSurvivable | kOfLock, "Only a lock that is held is dropped.") \
  row(lock_taken_twice, "lock-taken-twice", kSurvivable | kOfLock, "A lock that cannot nest is not taken while it is held.") \
  row(crash, "crash", kFatal, "No call crashes.") \
  row(abort, "abort", kFatal, "No call aborts or exits.") \
  row(hang, "hang", kFatal | kSampled, "Every call returns.") \
  row(runaway_memory, "runaway-memory", kFatal | kSampled, "The allocator's own memory use stays bounded.") \
  row(memory_error, "memory-error", kFatal | kNeedsSanitizer, "AddressSanitizer reports nothing.") \
  row(undefined_behaviour, "undefined-behaviour", kFatal | kNeedsSanitizer, "UndefinedBehaviorSanitizer reports nothing that can do harm.") \
  row(data_race, "data-race", kFatal | kNeedsSanitizer, "Among threads, ThreadSanitizer reports nothing.") \
  row(used_bytes, "used-bytes", kSurvivable | kLasting | kOfCounter, "The count of used bytes follows the live blocks, and comes back when all are freed.") \
  row(free_bytes, "free-bytes", kSurvivable | kLasting | kOfCounter, "The count of free bytes follows the live blocks, and comes back when all are freed.") \
  row(least_free_bytes, "least-free-bytes", kSurvivable | kLasting | kOfCounter, "The low-water mark is the lowest that the free bytes have been.")

// And for each trait. Those that feature detection finds also say what is then not asked of the subject.
#define TAGHEAP_TRAITS(row) \
  row(zero_gives_null, "zero-gives-null", "malloc(0) gives NULL.") \
  row(zero_gives_block, "zero-gives-block", "malloc(0) gives a block.") \
  row(realloc_zero_frees, "realloc-zero-frees", "realloc(p, 0) frees and gives NULL.") \
  row(realloc_zero_keeps, "realloc-zero-keeps", "realloc(p, 0) gives NULL and keeps the block.") \
  row(realloc_zero_gives_block, "realloc-zero-gives-block", "realloc(p, 0) gives a block.") \
  row(refuses_odd_region, "refuses-odd-region", "A region at an odd address, or of an odd length, may be refused.") \
  row(refuses_large_region, "refuses-large-region", "A region of many megabytes may be refused.") \
  row(rounds_to_power_of_two, "rounds-to-power-of-two", "Sizes are rounded up to a power of two.") \
  row(refuses_just_freed, "refuses-just-freed", "A size just freed may be refused.") \
  row(aligns_by_size, "aligns-by-size", "A block smaller than the alignment may be less aligned.") \
  row(aligns_below_max, "aligns-below-max", "Blocks are aligned for a pointer, but not for every type.") \
  row(failed_realloc_grows, "failed-realloc-grows", "A realloc that fails may have enlarged the block.") \
  row(peak_counts_both, "peak-counts-both", "The peak counts both blocks of a realloc that moves.") \
  row(counts_from_first_request, "counts-from-first-request", "The counters start with the first request.") \
  row(counts_whole_pages, "counts-whole-pages", "The counters move by pages or slabs, and not with each block.", "to count each block") \
  row(counts_freed_blocks, "counts-freed-blocks", "Freed blocks, or their headers, stay counted until they are used again.", "to bring its counters back exactly") \
  row(keeps_some_back, "keeps-some-back", "With everything freed, the largest block may be smaller than on a fresh heap.", "to give its first capacity back in one block") \
  row(never_merges, "never-merges", "Freed blocks of some or all sizes are not merged, or not split.", "to merge and split freed blocks") \
  row(free_takes_no_null, "free-takes-no-null", "free does not take NULL.", "to take NULL in free") \
  row(trusts_region_size, "trusts-region-size", "init trusts its region to be large enough, so none under 16 KiB was tried.", "to use or refuse a small region") \
  row(needs_aligned_region, "needs-aligned-region", "init trusts its region to be aligned, so no odd one was tried.", "to use or refuse a region at an odd address") \
  row(needs_small_region, "needs-small-region", "init cannot use or refuse a region of megabytes, so none over 64 KiB was tried.", "to use or refuse a large region")
// clang-format on

enum class Rule : std::uint8_t { TAGHEAP_RULES(TAGHEAP_ENUMERATOR) };
enum class Trait : std::uint8_t { TAGHEAP_TRAITS(TAGHEAP_ENUMERATOR) };

struct RuleInfo {
  Rule rule;
  std::string_view name;
  unsigned properties;
  std::string_view text;

  constexpr bool is(RuleProperty property) const { return (properties & property) != 0; }
};

struct TraitInfo {
  Trait trait;
  std::string_view name;
  std::string_view text;
  std::string_view waives = {};
};

#define TAGHEAP_ROW(name, ...) RuleInfo{Rule::name, __VA_ARGS__},
inline constexpr std::array kRules{TAGHEAP_RULES(TAGHEAP_ROW)};
#undef TAGHEAP_ROW
#define TAGHEAP_ROW(name, ...) TraitInfo{Trait::name, __VA_ARGS__},
inline constexpr std::array kTraits{TAGHEAP_TRAITS(TAGHEAP_ROW)};
#undef TAGHEAP_ROW
static_assert(kRules.size() <= 64 && kTraits.size() <= 64, "a set of them is one word");

constexpr std::size_t index_of(Rule rule) { return static_cast<std::size_t>(rule); }
constexpr std::uint64_t bit_of(Rule rule) { return std::uint64_t{1} << index_of(rule); }
constexpr std::uint64_t bit_of(Trait trait) { return std::uint64_t{1} << static_cast<unsigned>(trait); }
constexpr const RuleInfo &info(Rule rule) { return kRules[index_of(rule)]; }

// Thrown by the runner where a rule is broken.
struct Finding {
  Rule rule;
  std::string detail;
  Check check = {};  // the rule, as it applies there
};

}  // namespace tagheap::fuzz
