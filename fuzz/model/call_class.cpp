#include "fuzz/model/call_class.hpp"

#include <algorithm>
#include <iterator>

namespace tagheap::fuzz {

std::string_view name_of(EdgeCase edge_case) {
  static constexpr std::string_view kNames[] = {"",
                                                "zero-size",
                                                "null-block",
                                                "huge-size",
                                                "wrapping-size",
                                                "wrapping-product",
                                                "odd-alignment",
                                                "tiny-region",
                                                "no-memory",
                                                "interrupt",
                                                "unknown-call"};
  static_assert(std::size(kNames) == kEdgeCases);
  return kNames[static_cast<unsigned>(edge_case)];
}

CallClass CallClass::as_seen_by(Rule rule) const {
  switch (rule) {
    case Rule::capacity:
    case Rule::largest_request: return {};
    case Rule::unjustified_null: return edge_case == EdgeCase::null_block ? *this : CallClass{};
    case Rule::just_freed: return {call == OpKind::realloc ? call : OpKind::malloc};
    case Rule::alignment:
      return {call, edge_case == EdgeCase::odd_alignment ? edge_case : EdgeCase::none, is_set_up};
    default: return *this;
  }
}

void Known::add(Rule rule, CallClass call_class) {
  for (const CallClass seen : {call_class.as_seen_by(rule), kTooFarBack})
    rules[seen.index()] |= std::uint64_t{1} << static_cast<unsigned>(rule);
}

bool Known::has_site(std::uint64_t site) const {
  return site_count == kMostSites || std::find(sites, sites + site_count, site) != sites + site_count;
}

void Known::add_site(std::uint64_t site) {
  if (!has_site(site)) sites[site_count++] = site;
}

void Backoff::add(CallClass call_class, std::uint64_t scenario, std::uint64_t least) {
  const bool is_essential = call_class.edge_case == EdgeCase::none &&
                            (call_class.call == OpKind::malloc || call_class.call == OpKind::free);
  if (is_essential) return;
  std::uint64_t &pause = length[call_class.index()];
  pause = std::max(least, 2 * pause);
  until[call_class.index()] = std::max(until[call_class.index()], scenario + pause);
}

void Backoff::add_for_good(EdgeCase edge_case) {
  for (unsigned call = 0; call <= kOpKinds && edge_case != EdgeCase::none; ++call)
    until[call * kEdgeCases + static_cast<unsigned>(edge_case)] = UINT64_MAX;
}

}  // namespace tagheap::fuzz
