#include "fuzz/model/instance.hpp"

#include <algorithm>
#include <bit>
#include <utility>

namespace tagheap::fuzz {

void Instance::destroy() {
  if (heap_ != nullptr && subject.destroy != nullptr) call(subject.destroy);
  heap_ = nullptr;
}

bool Instance::create() {
  destroy();
  if (!std::exchange(fresh_, false)) arena.soil();
  journal.begin(region);
  if (witness != nullptr) {
    witness->starting(arena);
    witness->calling(&subject.create, {word_of(arena.base()), arena.length()});
  }
  {
    const Turn turn(journal);
    heap_ = subject.create(arena.base(), arena.length());
  }
  if (witness != nullptr) witness->returned(word_of(heap_));
  demand_canaries();
  return heap_ != nullptr;
}

void Instance::demand_placement(Address block, std::uint64_t size, std::uint64_t alignment) const {
  journal.latest_block = block;
  journal.latest_size = size;
  demand(Rule::impossible_request, size <= ceiling(), kGivesNull, "a request for ", size,
         " bytes did not give NULL");
  if (!own_memory) {
    demand(Rule::inside_region, arena.contains(block, size),
           {"!$r || ($r >= region && $r + $0 <= region + $L)", {size}}, "a block of ", size,
           " bytes is at offset ", offset(block), " of a region of ", arena.length(),
           " (an allocator that ignores the region declares SUBJECT_OWN_MEMORY)");
  }
  std::uint64_t owed = subject.natural_alignment();
  if (subject.has(SUBJECT_ALIGNS_BY_SIZE) && size < owed) {
    if (block % owed != 0) journal.note(Trait::aligns_by_size);
    owed = std::bit_floor(std::max<std::uint64_t>(size, 1));
  }
  owed = std::max(owed, alignment);
  demand(Rule::alignment, block % owed == 0, {"(uintptr_t)$r % $0 == 0", {owed}}, "a block of ", size,
         " bytes lies ", block % owed, " past a multiple of ", owed);
}

void Instance::demand_canaries() const {
  const std::optional<std::int64_t> broken = arena.broken_canary();
  demand(Rule::outside_write, !broken,
         {"region[~0] == $1", {static_cast<std::uint64_t>(broken.value_or(0)), Arena::kCanary}},
         "the byte at offset ", broken.value_or(0), " changed, outside a region of ", arena.length());
}

}  // namespace tagheap::fuzz
