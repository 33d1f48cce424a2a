#include "alloc/malloc/address_space.hpp"

#include <algorithm>

#include "alloc/malloc/system.hpp"

namespace tagheap::process {
namespace {

std::atomic<std::uintptr_t> first_slot = 0;
std::atomic<std::size_t> slots_passed = 0;

std::size_t marks_for(std::size_t length) {
  return rounded_up(length / AddressSpace::kBytesPerMark, page_size());
}

// The kernel fills the address space downward from where it would put the next mapping, or else upward.
std::uintptr_t far_slot() {
  constexpr std::uintptr_t kDistanceInSlots = 1024;
  char *probe = map_pages(page_size(), 1);
  if (probe == nullptr) return 0;
  unmap_pages(probe, page_size());
  const std::uintptr_t near = reinterpret_cast<std::uintptr_t>(probe) >> AddressSpace::kSlotBits;
  return std::max<std::uintptr_t>(near - std::min(kDistanceInSlots, near / 4), 1);
}

}  // namespace

// The slots are tried downward from the first. In a small address space, those above it come next.
char *AddressSpace::open_slot(std::size_t length) {
  if (std::uintptr_t none = 0; first_slot == none) first_slot.compare_exchange_strong(none, far_slot());
  const std::uintptr_t first = first_slot;
  for (std::size_t tries = 0; first != 0 && tries != kSlots; ++tries, ++slots_passed) {
    const std::size_t passed = slots_passed % (kSlots - 1);
    char *slot = reinterpret_cast<char *>((passed < first ? first - passed : passed + 1) << kSlotBits);
    if (end_at(slot) != 0) continue;
    const Placed placed = map_pages_at(slot - marks_for(length), marks_for(length) + length);
    if (placed == Placed::no_memory) break;
    if (placed == Placed::there) return end_at(slot) = address(slot) + length, slot;
  }
  return nullptr;
}

bool AddressSpace::lengthen(char *slot, std::size_t length) {
  const std::size_t old = end_at(slot) - address(slot);
  const std::size_t more_marks = marks_for(length) - marks_for(old);
  if (map_pages_at(slot + old, length - old) != Placed::there) return false;
  if (more_marks != 0 && map_pages_at(slot - marks_for(length), more_marks) != Placed::there)
    return unmap_pages(slot + old, length - old), false;
  end_at(slot) = address(slot) + length;
  return true;
}

void AddressSpace::shorten(char *slot, std::size_t length) {
  const std::size_t old = end_at(slot).exchange(address(slot) + length) - address(slot);
  unmap_pages(slot + length, old - length);
  if (marks_for(old) != marks_for(length))
    unmap_pages(slot - marks_for(old), marks_for(old) - marks_for(length));
}

}  // namespace tagheap::process
