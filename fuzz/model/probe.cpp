#include "fuzz/model/probe.hpp"

#include <map>
#include <tuple>

namespace tagheap::fuzz {
namespace {

Address try_malloc(Instance &heap, std::uint64_t size) {
  heap.journal.enter({Kind::malloc, 0, size, 0});
  const Address block = address_of(heap.call(heap.subject.malloc, size));
  if (block != 0) heap.demand_placement(block, size, 0);
  heap.demand_canaries();
  return block;
}

// create() does not give back what an allocator with its own memory has handed out.
void discard(Instance &heap, Address block) {
  if (block == 0 || !heap.own_memory) return;
  heap.journal.enter({Kind::free, 0, 0, 0});
  heap.call(heap.subject.free, bytes_at(block));
}

Baseline bisect_capacity(Instance &heap) {
  Baseline best;
  std::uint64_t refused = (heap.own_memory ? Baseline::kPlenty : heap.arena.length()) + 1;
  for (bool used = true; refused - best.capacity > 1;) {
    if (used && !heap.create()) break;
    const std::uint64_t size = best.capacity + (refused - best.capacity) / 2;
    const Address block = try_malloc(heap, size);
    discard(heap, block);
    used = block != 0;
    if (used) {
      best = {size, heap.offset(block)};
    } else {
      refused = size;
    }
  }
  return best;
}

// Where realloc(p, 0) gives NULL, only the room left shows whether it freed the block.
bool realloc_zero_keeps(Instance &heap, std::uint64_t capacity) {
  if (heap.subject.realloc == nullptr || heap.subject.has(SUBJECT_STRICT_REQUESTS) || !heap.create())
    return false;
  const Address block = try_malloc(heap, capacity);
  if (block == 0) return false;
  heap.journal.enter({Kind::realloc, 0, 0, 0});
  Address after = address_of(heap.call(heap.subject.realloc, bytes_at(block), 0));
  if (after == 0) after = try_malloc(heap, capacity);
  discard(heap, after != 0 ? after : block);
  return after == 0;
}

}  // namespace

Baseline probe(Instance &heap) {
  using Key = std::tuple<decltype(Subject::malloc), std::uint64_t, std::uint32_t, std::uint8_t>;
  constexpr std::size_t kMostRemembered = 1U << 16;
  static std::map<Key, Baseline> measured;

  if (heap.journal.skip_probes) return {};
  const RegionSpec region = heap.own_memory ? RegionSpec{} : heap.region;
  const Key key{heap.subject.malloc, region.length, region.lead, region.dirt};
  if (measured.contains(key)) return measured[key];

  heap.journal.probing = true;
  Baseline baseline = bisect_capacity(heap);
  baseline.realloc_zero_keeps = baseline.capacity != 0 && realloc_zero_keeps(heap, baseline.capacity);
  heap.journal.probing = false;
  if (measured.size() == kMostRemembered) measured.clear();
  return measured[key] = baseline;
}

}  // namespace tagheap::fuzz
