#include "fuzz/model/probe.hpp"

#include <map>
#include <tuple>

namespace tagheap::fuzz {
namespace {

Address try_malloc(Instance &heap, std::uint64_t size) {
  heap.shared.enter({OpKind::malloc, 0, size, 0});
  heap.shared.call_class = {OpKind::malloc};
  const Address block = heap.call(Call::malloc, {.size = size});
  if (block != 0) heap.demand_placement(block, size, 0);
  heap.demand_canaries();
  return block;
}

void give_back(Instance &heap, Address block, std::uint64_t size) {
  heap.shared.enter({OpKind::free, 0, 0, 0});
  heap.shared.call_class = {OpKind::free};
  heap.release(block, {size});
}

// create() does not give back what an allocator took from the C library or the system itself.
void discard(Instance &heap, Address block, std::uint64_t size) {
  if (block != 0 && heap.own_memory && !heap.has_static_heap() && !heap.subject.is_arena())
    give_back(heap, block, size);
}

Baseline bisect_capacity(Instance &heap) {
  Baseline best;
  std::uint64_t refused = 1 + heap.at_most_allowed(heap.has_static_heap() ? heap.ceiling()
                                                   : heap.own_memory      ? Baseline::kPlenty
                                                                          : heap.arena.length());
  for (bool used = true; refused - best.capacity > 1;) {
    if (used && !heap.create()) break;
    const std::uint64_t size = best.capacity + (refused - best.capacity) / 2;
    const Address block = try_malloc(heap, size);
    discard(heap, block, size);
    used = block != 0;
    if (used) {
      best = {size, static_cast<std::int64_t>(block - origin_of(heap))};
    } else {
      refused = size;
    }
  }
  return best;
}

// Where realloc(p, 0) gives NULL, only the room left shows whether it freed the block.
std::optional<bool> realloc_zero_keeps(Instance &heap, std::uint64_t capacity) {
  if (heap.subject.realloc == nullptr || heap.subject.is_arena() ||
      heap.subject.has(SUBJECT_STRICT_REQUESTS) || !heap.create())
    return {};
  Address block = try_malloc(heap, capacity);
  if (block == 0) return {};
  heap.shared.enter({OpKind::realloc, 0, 0, 0});
  heap.shared.call_class = {OpKind::realloc, EdgeCase::zero_size};
  const Address empty = heap.call(Call::realloc, {.block = block});
  Address after = empty != 0 ? empty : try_malloc(heap, capacity);
  discard(heap, after != 0 ? after : block, empty != 0 ? 0 : capacity);
  if (after != 0) return false;
  // Some cannot serve that size again even after a free.
  if (!heap.create() || (block = try_malloc(heap, capacity)) == 0) return {};
  give_back(heap, block, capacity);
  discard(heap, after = try_malloc(heap, capacity), capacity);
  return after != 0 ? std::optional(true) : std::nullopt;
}

}  // namespace

Baseline probe(Instance &heap) {
  using Key = std::tuple<decltype(Subject::malloc), std::uint64_t, std::uint32_t, std::uint8_t>;
  constexpr std::size_t kMostRemembered = 1U << 16;
  static std::map<Key, Baseline> measured;

  if (heap.shared.capabilities.has_plenty) return {Baseline::kPlenty};
  if ((heap.shared.capabilities.unprobed & Capabilities::size_class_of(heap.region)) != 0) return {};
  const RegionSpec region = heap.own_memory ? RegionSpec{} : heap.region;
  const Key key{heap.subject.malloc, region.length, region.lead, region.dirt};
  if (measured.contains(key)) return measured[key];

  heap.shared.probing = true;
  Baseline baseline = bisect_capacity(heap);
  if (baseline.capacity != 0 && !heap.shared.capabilities.skip_zero_probe)
    baseline.realloc_zero_keeps = realloc_zero_keeps(heap, baseline.capacity);
  heap.shared.probing = false;
  if (measured.size() == kMostRemembered) measured.clear();
  return measured[key] = baseline;
}

}  // namespace tagheap::fuzz
