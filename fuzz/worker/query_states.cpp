#include "fuzz/worker/query_states.hpp"

#include <algorithm>
#include <array>

namespace tagheap::fuzz {
namespace {

using States = std::vector<std::vector<Operation>>;

// The largest hole comes first, in the middle and last, in the order of addresses and of frees.
void add_fragmented(States &states) {
  std::array<std::uint64_t, 3> holes{40, 700, 9000};
  do {
    states.push_back({{OpKind::malloc, 0, holes[0]},
                      {OpKind::malloc, 1, 24},
                      {OpKind::malloc, 2, holes[1]},
                      {OpKind::malloc, 3, 24},
                      {OpKind::malloc, 4, holes[2]},
                      {OpKind::fill, 5, 2000},
                      {OpKind::fill, 5, 40},
                      {OpKind::free, 0},
                      {OpKind::free, 2},
                      {OpKind::free, 4}});
  } while (std::next_permutation(holes.begin(), holes.end()));
}

// A remainder too small to split off is where a count of bytes most often goes wrong.
void add_remainders(States &states, std::uint64_t less) {
  for (const std::vector<Operation> &last :
       States{{{OpKind::free, 0}, {OpKind::malloc, 0, 200 - less}},
              {{OpKind::realloc, 0, 200 - less}, {OpKind::realloc, 0, 200 + less}},
              {{OpKind::free, 1}, {OpKind::realloc, 0, 200 - less}, {OpKind::realloc, 0, 200 + less}}}) {
    states.push_back({{OpKind::malloc, 0, 200}, {OpKind::malloc, 1, 40}, {OpKind::malloc, 2, 40}});
    states.back().insert(states.back().end(), last.begin(), last.end());
  }
}

// Each call where it succeeds, and where it fails.
void add_calls(States &states) {
  for (const Operation &call : std::vector<Operation>{{OpKind::malloc, 3, 30000},
                                                      {OpKind::calloc, 3, 10000, 3},
                                                      {OpKind::aligned_alloc, 3, 30000, 64},
                                                      {OpKind::realloc, 0, 30000},
                                                      {OpKind::resize, 0, 30000}}) {
    states.push_back({{OpKind::malloc, 0, 40}, {OpKind::malloc, 1, 40}, call});
    states.push_back(
        {{OpKind::malloc, 0, 40}, {OpKind::malloc, 1, 40}, {OpKind::fill, 2, 2000}, {OpKind::free, 1}, call});
  }
}

}  // namespace

// Each is also reached on a heap that has been used, since counters may start only then.
std::vector<DirectedCase> query_states(const Subject &subject) {
  if (!Counters::exist(subject) && !subject.has(Call::query) && !subject.has(SUBJECT_LARGEST_IS_LOWER_BOUND))
    return {};
  States states{{}, {{OpKind::malloc, 0, 0}}, {{OpKind::malloc, 0, 2 * RegionSpec{}.length}}};
  for (const std::uint64_t less : {8U, 16U, 32U}) add_remainders(states, less);
  states.push_back({{OpKind::fill, 0, 3000}, {OpKind::fill, 1, 100}, {OpKind::fill, 1, 1}});
  add_fragmented(states);
  add_calls(states);
  for (std::uint64_t less = 1; less <= 128; less += less < 8 ? 1 : 4) add_remainders(states, less);
  for (const std::uint64_t size : {500U, 24U, 1U}) states.push_back({{OpKind::fill, 0, size}});
  std::vector<DirectedCase> all;
  for (std::vector<Operation> &calls : states) {
    all.push_back({{}, [calls](const Runner & /*runner*/) { return calls; }, true});
    calls.insert(calls.begin(), {{OpKind::malloc, 0, 1}, {OpKind::drain}});
    all.push_back({{}, [calls](const Runner & /*runner*/) { return calls; }, true});
  }
  return all;
}

void try_queries(Runner &runner) {
  constexpr std::uint32_t kFirstSlot = 1000;
  for (std::uint32_t slot = kFirstSlot; slot < kFirstSlot + 3; ++slot) {
    runner.apply({OpKind::query});
    const std::uint64_t largest = runner.largest().value_or(0);
    if (largest == 0 || runner.is_vast(largest)) break;
    runner.apply({OpKind::malloc, slot, runner.heap().at_most_allowed(largest)});
  }
  for (const OpKind kind : {OpKind::query, OpKind::drain, OpKind::query}) runner.apply({kind});
}

}  // namespace tagheap::fuzz
