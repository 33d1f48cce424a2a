// A counter that drifts is a fault, and reads otherwise after each round of the same calls. One that only
// settles reads the same.
#include "fuzz/model/counter_detection.hpp"

#include <algorithm>

#include "fuzz/model/counters.hpp"

namespace tagheap::fuzz {
namespace {

// Zero for each that the subject lacks.
struct Reading {
  std::uint64_t used;
  std::uint64_t free;
  std::uint64_t largest;

  bool operator==(const Reading &) const = default;
};

std::uint64_t ask(Instance &heap, Call call) { return heap.subject.has(call) ? heap.call(call) : 0; }

Reading reading_of(Instance &heap) {
  return {ask(heap, Call::used_bytes), ask(heap, Call::free_bytes), ask(heap, Call::largest_request)};
}

// Once so many blocks, of that size and larger, have been taken and freed.
Reading after_blocks(Instance &heap, std::uint64_t count, std::uint64_t size) {
  std::vector<std::pair<Address, Request>> blocks;
  for (std::uint64_t index = 0; index < count; ++index) {
    const Request request{heap.at_most_allowed(size + 24 * index)};
    const Address block = heap.call(Call::malloc, {.size = request.size});
    if (block != 0 && !heap.subject.is_arena()) blocks.emplace_back(block, request);
  }
  for (const auto &[block, request] : blocks) heap.release(block, request);
  if (heap.subject.is_arena() && heap.subject.has(Call::reset)) heap.call(Call::reset);
  return reading_of(heap);
}

bool starts_late(Instance &heap) {
  const Reading fresh = reading_of(heap);
  const std::uint64_t fresh_mark = ask(heap, Call::least_free_bytes);
  const Reading once = after_blocks(heap, 1, 8);
  return fresh_mark < ask(heap, Call::least_free_bytes) ||
         (once != fresh && once == after_blocks(heap, 1, 8));
}

bool keeps_counting(Instance &heap) {
  const auto round = [&] {
    std::vector<Reading> readings{after_blocks(heap, 12, 8)};
    for (std::uint64_t size = 8; size <= Counters::kLargestCached; size += 8)
      readings.push_back(after_blocks(heap, 1, size));
    return readings;
  };
  const Reading first = after_blocks(heap, 1, 8);
  round();
  const std::vector<Reading> second = round();
  return second == round() && std::ranges::any_of(second, [&](const Reading &each) { return each != first; });
}

// Whether `holds` is true of the readings around any of so many requests, after the first.
template <class Test>
bool in_some_request(Instance &heap, std::uint64_t count, std::uint64_t size, Test holds) {
  const Arguments request{.size = heap.at_most_allowed(size)};
  bool is_served = heap.call(Call::malloc, request) != 0;
  for (std::uint64_t made = 0; is_served && made < count; ++made) {
    const Reading before = reading_of(heap);
    is_served = heap.call(Call::malloc, request) != 0;
    if (is_served && holds(before, reading_of(heap))) return true;
  }
  return false;
}

bool counts_pages(Instance &heap) {
  return in_some_request(heap, 4, 8, [&](const Reading &before, const Reading &after) {
    return (heap.subject.has(Call::used_bytes) && after.used == before.used) ||
           (heap.subject.has(Call::free_bytes) && after.free == before.free);
  });
}

bool gains_free_bytes(Instance &heap) {
  return in_some_request(
      heap, 4000, 1000, [](const Reading &before, const Reading &after) { return after.free > before.free; });
}

}  // namespace

void detect_counting(const Subject &subject, Capabilities &capabilities, const HeapTrial &shows) {
  if (shows(starts_late)) capabilities.note(Trait::counts_from_first_request);
  if (!subject.has(SUBJECT_NEVER_FREES) && shows(keeps_counting))
    capabilities.excuse(Trait::counts_freed_blocks);
  if (shows(counts_pages)) capabilities.excuse(Trait::counts_whole_pages);
  capabilities.grows_unseen =
      subject.has(SUBJECT_OWN_MEMORY) && subject.uses(SIM_C_LIBRARY) && shows(gains_free_bytes);
}

}  // namespace tagheap::fuzz
