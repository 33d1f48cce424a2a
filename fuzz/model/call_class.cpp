#include "fuzz/model/call_class.hpp"

#include <algorithm>
#include <iterator>

namespace tagheap::fuzz {

std::string_view name_of(Oddity oddity) {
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
  static_assert(std::size(kNames) == kOddities);
  return kNames[static_cast<unsigned>(oddity)];
}

Situation Situation::as_seen_by(Rule rule) const {
  switch (rule) {
    case Rule::capacity:
    case Rule::largest_request: return {};
    case Rule::unjustified_null: return oddity == Oddity::null_block ? *this : Situation{};
    case Rule::just_freed: return {call == Kind::realloc ? call : Kind::malloc};
    case Rule::alignment: return {call, oddity == Oddity::odd_alignment ? oddity : Oddity::none, is_set_up};
    default: return *this;
  }
}

void Known::add(Rule rule, Situation situation) {
  for (const Situation seen : {situation.as_seen_by(rule), kTooFarBack})
    rules[seen.index()] |= std::uint64_t{1} << static_cast<unsigned>(rule);
}

bool Known::has_site(std::uint64_t site) const {
  return site_count == kMostSites || std::find(sites, sites + site_count, site) != sites + site_count;
}

void Known::add_site(std::uint64_t site) {
  if (!has_site(site)) sites[site_count++] = site;
}

void Detours::add(Situation situation, std::uint64_t scenario, std::uint64_t least) {
  const bool is_essential =
      situation.oddity == Oddity::none && (situation.call == Kind::malloc || situation.call == Kind::free);
  if (is_essential) return;
  std::uint64_t &detour = length[situation.index()];
  detour = std::max(least, 2 * detour);
  until[situation.index()] = std::max(until[situation.index()], scenario + detour);
}

void Detours::add_for_good(Oddity oddity) {
  for (unsigned call = 0; call <= kKinds && oddity != Oddity::none; ++call)
    until[call * kOddities + static_cast<unsigned>(oddity)] = UINT64_MAX;
}

}  // namespace tagheap::fuzz
