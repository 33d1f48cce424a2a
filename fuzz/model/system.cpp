// What the runner does around a subject: its region changes, the system runs short, and interrupts come.
#include <utility>

#include "fuzz/model/runner.hpp"

namespace tagheap::fuzz {

void Runner::grow(std::uint64_t extra) {
  const std::uint64_t old_length = heap_.arena.length();
  if (!heap_.arena.can_grow(extra) || heap_.arena.has_gaps()) return;
  heap_.arena.set_length(old_length + extra);
  heap_.tell({ActionKind::open_region, {old_length, old_length + extra}});
  if (heap_.call(Call::grow, {.end = address_of(heap_.arena.base()) + heap_.arena.length()}) != 0) return;
  heap_.arena.set_length(old_length);
  heap_.tell({ActionKind::open_region, {old_length, old_length}});
  if (subject_.limit() != 0) {
    heap_.demand(Rule::capacity, old_length + extra >= subject_.limit(), kSucceeds, "growth by ", extra,
                 " bytes was refused");
  }
}

// What is left is owed as a fresh heap's share would be, less what rounding may fairly cost.
void Runner::shrink(std::uint64_t less) {
  const std::uint64_t old_length = heap_.arena.length();
  if (less == 0 || less > old_length || heap_.arena.has_gaps()) return;
  const std::uint64_t length = old_length - less;
  const Address end = address_of(heap_.arena.base()) + static_cast<Address>(length);
  if (heap_.call(Call::shrink, {.end = end}) == 0) return;
  if (!model_.blocks().empty()) {
    const auto &[address, last] = *model_.blocks().rbegin();
    heap_.demand(Rule::inside_region, address + last.usable <= end,
                 {CheckKind::before_end, {length}, address}, "the region shrank to ", length,
                 " bytes, which cuts off ", heap_.mention(address));
  }
  heap_.arena.set_length(length);
  heap_.tell({ActionKind::cut_region, {length}});
  const std::uint64_t control = heap_.region.length - std::min(heap_.region.length, baseline_.capacity);
  usable_.to =
      std::min<Address>(usable_.to, end - std::min<std::uint64_t>(std::min(control, length / 2), length));
  baseline_.capacity = std::min(baseline_.capacity, length > kPage ? usable_.size() / 4 : 0);
  is_resized_ = true;
}

void Runner::add_region(std::uint64_t size, std::uint64_t gap) {
  const std::uint64_t old_length = heap_.arena.length();
  if (gap == 0 || gap > kPage || size > Arena::kMostGrowth || !heap_.arena.can_grow(gap + size)) return;
  const Address start = old_length + gap;
  heap_.arena.set_length(start + size);
  heap_.arena.add_gap({static_cast<Address>(old_length), start});
  heap_.tell({ActionKind::open_after_gap, {old_length, start, start + size}});
  if (heap_.call(Call::add_region, {.memory = address_of(heap_.arena.base()) + start, .size = size}) != 0)
    return;
  heap_.arena.add_gap({start, start + static_cast<Address>(size)});
  heap_.tell({ActionKind::close_refused, {start, start + size}});
}

void Runner::starve(std::uint64_t refusals) {
  if (std::exchange(subject_.system->refusals, refusals) == refusals) return;
  heap_.tell({ActionKind::starve, {refusals}});
}

void Runner::intrude(std::uint64_t bytes) {
  subject_.system->intrude(bytes);
  has_lost_track_ = true;
  heap_.tell({ActionKind::intrude, {bytes}});
}

void Runner::arm_interrupt() {
  if (!interrupt_) return;
  const Operation nested = *std::exchange(interrupt_, std::nullopt);
  heap_.interrupt_next_call(nested.extra, [this, nested] {
    interrupted_ = true;
    inspected_ = just_freed_ = false;
    highest_peak_ = UINT64_MAX;
    counters_.note_interrupt();
    if (nested.kind == OpKind::interrupt_malloc) allocate({OpKind::malloc, nested.slot, nested.size});
    if (nested.kind == OpKind::interrupt_free && model_.live(nested.slot) != 0)
      release(model_.live(nested.slot));
    ++heap_.shared.operations;
  });
}

}  // namespace tagheap::fuzz
