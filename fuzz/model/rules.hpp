// What the model demands of any allocator, and the legal differences that it only notes.
#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <string_view>

namespace tagheap::fuzz {

enum class Rule : std::uint8_t {
  alignment,
  inside_region,
  overlap,
  contents,
  calloc_zero,
  realloc_prefix,
  impossible_request,
  outside_write,
  unjustified_null,
  capacity,
  just_freed,
  usable_size,
  largest_request,
  in_place,
  clean_failure,
  bad_pointer,
  strict_request,
  walk,
  merging,
  counters,
  checker,
  overrun,
  lock_left_held,
  unlock_without_lock,
  lock_taken_twice,
  // The rest end the process, and are seen from outside it.
  crash,
  abort,
  hang,
  runaway_memory,
  memory_error,
  undefined_behaviour,
  data_race,
};
inline constexpr unsigned kRules = static_cast<unsigned>(Rule::data_race) + 1;

// Whether the model still knows the heap once the rule is broken, so that the calls can go on.
bool is_survivable(Rule rule);

enum class Trait : std::uint8_t {
  zero_gives_null,
  zero_gives_block,
  realloc_zero_frees,
  realloc_zero_keeps,
  realloc_zero_gives_block,
  refuses_odd_region,
  refuses_large_region,
  rounds_to_power_of_two,
  refuses_just_freed,
  aligns_by_size,
  aligns_below_max,
  failed_realloc_grows,
  peak_counts_both,
  // The rest are found by feature detection, and change what is asked of the subject.
  keeps_some_back,
  never_merges,
  free_takes_no_null,
  trusts_region_size,
  needs_aligned_region,
  needs_small_region,
};
inline constexpr unsigned kTraits = static_cast<unsigned>(Trait::needs_small_region) + 1;

struct Wording {
  std::string_view name;
  std::string_view text;
};

Wording wording(Rule rule);
Wording wording(Trait trait);

// A piece of C for a reproducer, in which these stand for something:
//
//   $0  values[0] as a number    @0  as a pointer, by its block's name    $r  the last call's result
//   ~0  as a signed number       #0  that block's size; #r likewise       $L  the region's length
//   $N  how many blocks are live $U  the bytes that they use. Where they are many, each is values[0].
//
// A check may name `before`: the value that the second piece had before the operation.
struct Code {
  const char *text = "";
  std::array<std::uint64_t, 4> values = {};
  const char *before = nullptr;
};

inline constexpr Code kGivesNull{"$r == 0"};
inline constexpr Code kSucceeds{"$r != 0"};

// Thrown by the runner where a rule is broken.
struct Finding {
  Rule rule;
  std::string detail;
  Code check = {};  // the rule, as it applies there
};

}  // namespace tagheap::fuzz
