// What a reproducer must do besides the calls, and what it must test, as data. A check has to judge a mended
// allocator too, which may lay its blocks out otherwise or refuse them. So it is the rule at the one place
// where it broke, and not the model's own condition. fuzz/reproduce/c_syntax.cpp writes each as C.
#pragma once

#include <array>
#include <cstdint>
#include <optional>

#include "fuzz/subject/span.hpp"

namespace tagheap::fuzz {

// The comments name the numbers. "It" is the last call's result.
enum class CheckKind : std::uint8_t {
  none,
  gives_null,
  succeeds,
  aligned,                 // alignment
  inside_region,           // size
  outside_gaps,            // size
  given_by_system,         // size
  writable,                // size; this one fails by crashing
  apart,                   // from `block`
  both_apart,              // `block` from `other`
  before_end,              // the region's new length, of `block`
  same_address,            // as `block` had
  byte_is,                 // offset, value; in `block`
  zeroed,                  // offset
  byte_kept,               // offset; in `block`
  canary_is,               // offset in the region, which may be negative; value
  region_kept,             // offset
  region_kept_on_null,     // offset
  region_kept_by_checker,  // offset
  usable_in_region,        // least size
  usable_from_system,      // least size
  usable_at_most,          // least size, most
  usable_within_slack,     // size
  usable_kept,             // of `block`
  usable_is_zero,          // of `block`
  served_up_to_largest,    // size
  served_if_offered,       // size
  largest_near_served,     // size, slack
  largest_at_most,         // size
  largest_fills_gap,       // gap
  largest_near_gap,        // gap, slack
  served_as_when_fresh,    // size, the region's first length
  largest_as_when_fresh,   // size, the region's first length
  reachable,               // offset in `block`, the size that it had, the largest request to try
  reused,                  // size, how often to try, alignment
  checker_accepts,
  checker_refuses,
  walk_in_order,
  walk_inside,
  walk_tiles,
  walk_coalesced,
  walk_span_kept,
  walk_shows,     // `block`
  walk_omits,     // `block`
  counts_blocks,  // how many
  counts_used,    // bytes
  counts_free,
  peak_at_least,         // bytes
  peak_at_most,          // bytes
  counter_at_most,       // the counter's Call, bytes
  counter_not_lower,     // the Call, bytes; than it was earlier and those
  counter_not_higher,    // likewise, less those
  counter_is_back,       // the Call, slack; to what it was at first
  counter_up_by_live,    // the Call, slack, the live bytes; from what it was at first
  counter_down_by_live,  // likewise
  counter_down_at_most,  // the Call, bytes; likewise
  least_within_free,     // the Call
  least_was_reached,     // the Call, slack; earlier, or by the free bytes now
  no_lock_held,
  no_double_lock,
  no_stray_unlock,
};

enum class ActionKind : std::uint8_t {
  require_heap,
  require_sound,   // by the subject's checker
  open_region,     // from, to
  cut_region,      // length; if the last call agreed
  open_after_gap,  // the gap's start, its end, the region's end
  close_refused,   // from, to; if the last call refused
  scribble,        // length, word; in `block`
  imitate,         // offset, length; into `block`, from before `other`
  overrun,         // offset, value, length; in `block`
  damage,          // offset, word
  starve,          // refusals
  intrude,         // bytes
  forget_locks,
  read_first,  // a counter's Call. A reproducer has only the last of each of these two, for the counter at
               // fault.
  read_earlier,
  begin_sweep,  // the calls after this look for lost memory, as the two checks of that do themselves
};

// The reading of a counter that a check compares with.
constexpr std::optional<ActionKind> reading_for(CheckKind check) {
  switch (check) {
    case CheckKind::counter_not_lower:
    case CheckKind::counter_not_higher:
    case CheckKind::least_was_reached: return ActionKind::read_earlier;
    case CheckKind::counter_is_back:
    case CheckKind::counter_up_by_live:
    case CheckKind::counter_down_by_live:
    case CheckKind::counter_down_at_most: return ActionKind::read_first;
    default: return std::nullopt;
  }
}

template <class Kind>
struct Described {
  Kind kind = {};
  std::array<std::uint64_t, 3> numbers = {};
  Address block = 0;
  Address other = 0;
};
using Check = Described<CheckKind>;
using Action = Described<ActionKind>;

inline constexpr Check kGivesNull{CheckKind::gives_null};
inline constexpr Check kSucceeds{CheckKind::succeeds};

}  // namespace tagheap::fuzz
