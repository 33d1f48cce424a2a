// What the model demands of any allocator, and the legal differences that it only notes.
#pragma once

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
  // The rest end the process, and are seen from outside it.
  crash,
  abort,
  hang,
  runaway_memory,
  memory_error,
  undefined_behaviour,
};
inline constexpr unsigned kRules = static_cast<unsigned>(Rule::undefined_behaviour) + 1;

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
};
inline constexpr unsigned kTraits = static_cast<unsigned>(Trait::aligns_by_size) + 1;

struct Wording {
  std::string_view name;
  std::string_view text;
};

Wording wording(Rule rule);
Wording wording(Trait trait);

// Thrown by the runner where a rule is broken.
struct Finding {
  Rule rule;
  std::string detail;
};

}  // namespace tagheap::fuzz
