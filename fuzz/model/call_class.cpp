#include "fuzz/model/call_class.hpp"

#include <algorithm>

namespace tagheap::fuzz {

CallClass classify(OpKind kind, std::uint32_t edge_cases) {
  using enum EdgeCase;
  const OpKind call = kind == OpKind::fill ? OpKind::malloc : kind == OpKind::drain ? OpKind::free : kind;
  const bool allocates = call == OpKind::realloc && (edge_cases & bit_of(null_block)) != 0;
  for (const EdgeCase edge_case : {wrapping_product, odd_alignment, zero_size, wrapping_size, huge_size,
                                   null_block, no_memory, interrupt}) {
    if ((edge_cases & bit_of(edge_case)) != 0)
      return {allocates && edge_case != null_block ? OpKind::malloc : call, edge_case};
  }
  return {call};
}

std::vector<CallClass> every_call(EdgeCase edge_case) {
  std::vector<CallClass> all{{OpKind::malloc, edge_case, true}};
  for (const OpInfo &row : kOperations) all.push_back({row.syntax.kind, edge_case});
  return all;
}

CallClass CallClass::as_seen_by(Rule rule) const {
  if (info(rule).is(kOfCounter)) return {call, EdgeCase::none, is_set_up};
  switch (rule) {
    case Rule::capacity:
    case Rule::largest_request: return {};
    case Rule::lost_memory: return {call == OpKind::reset ? call : OpKind::free};
    case Rule::unjustified_null: return edge_case == EdgeCase::null_block ? *this : CallClass{};
    case Rule::just_freed: return {call == OpKind::realloc ? call : OpKind::malloc};
    case Rule::alignment:
      return {call, edge_case == EdgeCase::odd_alignment ? edge_case : EdgeCase::none, is_set_up};
    default: return *this;
  }
}

void Known::add(Rule rule, CallClass call_class) {
  for (const CallClass seen : {call_class.as_seen_by(rule), kTooFarBack}) rules[seen.index()] |= bit_of(rule);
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
  if (edge_case == EdgeCase::none) return;
  for (const CallClass call_class : every_call(edge_case)) until[call_class.index()] = UINT64_MAX;
}

}  // namespace tagheap::fuzz
