// What a call was, as far as that tells one fault from another, and what the search knows of each.
#pragma once

#include <cstdint>

#include "fuzz/model/rules.hpp"

namespace tagheap::fuzz {

enum class EdgeCase : std::uint8_t {
  none,
  zero_size,
  null_block,
  huge_size,      // more than the subject could have
  wrapping_size,  // so near SIZE_MAX that rounding wraps it
  wrapping_product,
  odd_alignment,
  tiny_region,
  no_memory,  // the system refuses it more
  interrupt,
  unknown_call,  // the fault was seen some calls later
};

struct EdgeCaseInfo {
  EdgeCase edge_case;
  std::string_view name;
};
inline constexpr std::array kEdgeCases =
    std::to_array<EdgeCaseInfo>({{EdgeCase::none, ""},
                                 {EdgeCase::zero_size, "zero-size"},
                                 {EdgeCase::null_block, "null-block"},
                                 {EdgeCase::huge_size, "huge-size"},
                                 {EdgeCase::wrapping_size, "wrapping-size"},
                                 {EdgeCase::wrapping_product, "wrapping-product"},
                                 {EdgeCase::odd_alignment, "odd-alignment"},
                                 {EdgeCase::tiny_region, "tiny-region"},
                                 {EdgeCase::no_memory, "no-memory"},
                                 {EdgeCase::interrupt, "interrupt"},
                                 {EdgeCase::unknown_call, "unknown-call"}});
static_assert(is_indexed_by(kEdgeCases, &EdgeCaseInfo::edge_case));

constexpr std::uint32_t bit_of(EdgeCase edge_case) { return 1U << static_cast<unsigned>(edge_case); }
constexpr std::string_view name_of(EdgeCase edge_case) {
  return kEdgeCases[static_cast<std::size_t>(edge_case)].name;
}

struct CallClass {
  OpKind call = OpKind::malloc;
  EdgeCase edge_case = EdgeCase::none;
  bool is_set_up = false;  // no call has been made yet

  bool operator==(const CallClass &) const = default;
  std::size_t index() const {
    return (is_set_up ? kOperations.size() : static_cast<std::size_t>(call)) * kEdgeCases.size() +
           static_cast<std::size_t>(edge_case);
  }

  // Some rules are about the state of the heap, and it says nothing which call brought that to light.
  CallClass as_seen_by(Rule rule) const;
};
inline constexpr std::size_t kCallClasses = (kOperations.size() + 1) * kEdgeCases.size();

// Of a call with this set of edge cases, by the one that is likeliest to be at fault.
CallClass classify(OpKind kind, std::uint32_t edge_cases);

std::vector<CallClass> every_call(EdgeCase edge_case);  // the set-up too

// Of a fault that an inspection finds some calls late. A short scenario is run again to find the call. In a
// long one, it is taken for any known fault of its rule.
inline constexpr CallClass kToBePlaced{OpKind::free, EdgeCase::unknown_call};
inline constexpr CallClass kTooFarBack{OpKind::malloc, EdgeCase::unknown_call};

// What has been found, so that the search can go on around it.
struct Known {
  static constexpr unsigned kMostSites = 127;
  static constexpr std::uint64_t kMisaligned = 1;  // one site for every misaligned access

  bool has(Rule rule, CallClass call_class) const {
    return (rules[call_class.as_seen_by(rule).index()] & bit_of(rule)) != 0;
  }
  void add(Rule rule, CallClass call_class);
  bool has_site(std::uint64_t site) const;
  void add_site(std::uint64_t site);

  std::uint64_t rules[kCallClasses];
  std::uint64_t site_count;
  std::uint64_t sites[kMostSites];  // of undefined behaviour, as offsets into the subject's code
};

// A known fault that ends each scenario, or each process, would starve the search. So its kind of call is
// left out for a while, and for twice as long each time.
struct Backoff {
  bool avoids(CallClass call_class, std::uint64_t scenario) const {
    return scenario < until[call_class.index()];
  }
  void add(CallClass call_class, std::uint64_t scenario, std::uint64_t least);

  // Around an accepted fault, whose other symptoms would each look new.
  void add_for_good(EdgeCase edge_case);

  std::uint64_t until[kCallClasses];
  std::uint64_t length[kCallClasses];
};

}  // namespace tagheap::fuzz
