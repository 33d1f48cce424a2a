// Whether memory that was freed can be had again. Where a drain gets the first capacity back in one block,
// that has shown it. This is for every other heap.
#include <bit>
#include <set>

#include "fuzz/model/runner.hpp"

namespace tagheap::fuzz {

// A large block counts by halves, or a heap that kept only the front of each block that it split would pass.
void Runner::note_freed(Address address, const Block &block) {
  constexpr std::size_t kMostKept = 1U << 16;
  constexpr std::uint64_t kLarge = 4 * kKiB;
  constexpr std::uint64_t kLeastBlock = 8;
  if (block.size == 0 || freed_.size() >= kMostKept) return;
  const Address end = address + static_cast<Address>(std::max(block.size, kLeastBlock));
  const Address middle = block.size >= kLarge ? address + static_cast<Address>(block.size / 2) : end;
  freed_.push_back({{address, middle}, address, block.request()});
  if (middle != end) freed_.push_back({{middle, end}, address, block.request()});
}

// A little may have become the allocator's own data for good. A leak adds up to more.
void Runner::demand_no_loss() {
  constexpr std::uint64_t kMostOwnData = 2 * kKiB;
  constexpr std::uint64_t kAllRefused = 1U << 30;
  SharedState &shared = heap_.shared;
  const std::uint64_t least = heap_.own_memory && !heap_.has_static_heap()
                                  ? kMostOwnData
                                  : std::clamp<std::uint64_t>(heap_.ceiling() / 8, 256, kMostOwnData);
  shared.call_class = {subject_.is_arena() ? OpKind::reset : OpKind::free};
  if (shared.is_known(Rule::lost_memory)) return;
  if (subject_.is_arena() && !freed_.empty()) demand_reuse({freed_.front().request.size});
  if (subject_.has(SUBJECT_NEVER_FREES)) return;
  // The sweep would not miss an aligned block's padding.
  const std::vector<Freed>::const_iterator aligned =
      std::ranges::find_if(freed_, [](const Freed &freed) { return freed.request.alignment != 0; });
  if (!merges() && aligned != freed_.end() && subject_.free_sized != nullptr &&
      subject_.has(Call::aligned_alloc))
    demand_reuse(aligned->request);
  if (total_bytes(freed_) < least) {
    ++shared.tried[index_of(Rule::lost_memory)];
    return;
  }
  const bool can_starve = subject_.asks_for_memory() && !subject_.uses(SIM_C_LIBRARY);
  if (can_starve && shared.backs_off &&
      shared.backoff.avoids({OpKind::malloc, EdgeCase::no_memory}, shared.scenarios))
    return;
  if (is_unbounded() && !heap_.has_static_heap() && !can_starve) shared.capabilities.is_endless = true;
  if (shared.capabilities.is_endless) return demand_reuse({freed_.front().request.size});

  std::uint64_t largest = can_starve ? 0 : baseline_.capacity;
  for (std::size_t span = 0; can_starve && span < subject_.system->span_count; ++span)
    largest = std::max<std::uint64_t>(
        largest, address_of(subject_.system->spans[span].to) - address_of(subject_.system->spans[span].from));
  for (const Freed &freed : freed_) largest = std::max(largest, freed.request.size);
  largest = heap_.at_most_allowed(largest);
  if (can_starve) starve(kAllRefused);
  heap_.tell({ActionKind::begin_sweep});
  const std::optional<std::vector<Freed>> lost = Sweep(heap_, freed_, largest).run(least);
  if (!lost && heap_.own_memory && !heap_.has_static_heap() && !can_starve)
    shared.capabilities.is_endless = true;
  if (!lost) return demand_reuse({freed_.front().request.size});
  const Freed shown = lost->empty() ? Freed{} : lost->back();
  heap_.demand(
      Rule::lost_memory, lost->empty(),
      {CheckKind::reachable, {shown.part.from - shown.block, shown.request.size, largest}, shown.block},
      "with every block freed, no request of any size is given ", ByteCount{total_bytes(*lost)},
      " that were served before");
}

// A block that is freed at once must come back, sooner or later. That may take many calls, so each request is
// tried once in a process, and not in a search.
void Runner::demand_reuse(Request request) {
  constexpr std::uint64_t kLargest = 64 * kKiB;
  static std::set<Request> reused;
  const std::uint64_t size = request.size = std::min(request.size, kLargest);
  if (thoroughness_.interval == kBrisk.interval || reused.contains(request)) return;
  const std::uint64_t rounds = std::min<std::uint64_t>(128 * kMiB / (size + request.alignment), 400000);
  if (subject_.asks_for_memory()) starve(0);
  heap_.tell({ActionKind::begin_sweep});
  const bool is_arena = subject_.is_arena();
  const OpKind taking = request.alignment != 0 ? OpKind::aligned_alloc : OpKind::malloc;
  bool is_reused = false;
  Address kept = 0;
  std::uint64_t round = 0;
  while (round < rounds && !is_reused) {
    heap_.shared.call_class = {taking};
    const Address block = heap_.call(info(taking).call, {.alignment = request.alignment, .size = size});
    heap_.shared.call_class = {is_arena ? OpKind::reset : OpKind::free};
    if (block == 0) break;
    if (is_arena) heap_.call(Call::reset);
    if (!is_arena) heap_.release(block, request);
    is_reused = is_arena ? block == kept : block < kept + size && kept < block + size;
    if (std::has_single_bit(++round)) kept = block;
  }
  if (round != 0 &&
      heap_.demand(Rule::lost_memory, is_reused, {CheckKind::reused, {size, rounds, request.alignment}},
                   "a block of ", ByteCount{size},
                   is_arena ? " was allocated after each of " : " was allocated and freed ", round,
                   is_arena ? " resets" : " times", ", and had new memory each time"))
    reused.insert(request);
}

}  // namespace tagheap::fuzz
