#include "alloc/malloc/mappings.hpp"

#include <mutex>
#include <utility>

namespace tagheap::process {
namespace {

// Zero where no object can be so large.
std::size_t length_for(std::size_t size) { return size > PTRDIFF_MAX ? 0 : rounded_up(size, page_size()); }

}  // namespace

std::size_t Mappings::home_of(const void *block) const {
  return static_cast<std::size_t>(reinterpret_cast<std::uintptr_t>(block) * UINT64_C(0x9e3779b97f4a7c15) >>
                                  36) &
         (capacity_ - 1);
}

Mappings::Entry &Mappings::slot_for(const void *block) const {
  std::size_t index = home_of(block);
  while (table_[index].block != nullptr && table_[index].block != block)
    index = (index + 1) & (capacity_ - 1);
  return table_[index];
}

bool Mappings::make_room() {
  if (2 * count_ < capacity_) return true;
  const std::size_t capacity = capacity_ != 0 ? 2 * capacity_ : page_size() / sizeof(Entry);
  Entry *table = reinterpret_cast<Entry *>(map_pages(capacity * sizeof(Entry), 1));
  if (table == nullptr) return false;
  Entry *old = std::exchange(table_, table);
  const std::size_t old_capacity = std::exchange(capacity_, capacity);
  for (std::size_t index = 0; index < old_capacity; ++index) {
    if (old[index].block != nullptr) slot_for(old[index].block) = old[index];
  }
  if (old != nullptr) unmap_pages(old, old_capacity * sizeof(Entry));
  return true;
}

void Mappings::insert(Entry entry) {
  slot_for(entry.block) = entry;
  ++count_;
  bytes_ += entry.length;
}

// The entries after it are put in again, since their search may have passed over it.
std::size_t Mappings::remove(const void *block) {
  if (count_ == 0 || slot_for(block).block == nullptr) return 0;
  std::size_t index = static_cast<std::size_t>(&slot_for(block) - table_);
  const std::size_t length = std::exchange(table_[index], {}).length;
  while (table_[index = (index + 1) & (capacity_ - 1)].block != nullptr) {
    const Entry later = std::exchange(table_[index], {});
    slot_for(later.block) = later;
  }
  --count_;
  bytes_ -= length;
  return length;
}

void *Mappings::allocate(std::size_t size, std::size_t alignment) {
  const std::size_t length = length_for(size);
  char *block = length != 0 ? map_pages(length, alignment) : nullptr;
  if (block == nullptr) return nullptr;
  const std::lock_guard<Mutex> locked(mutex);
  if (!make_room()) return unmap_pages(block, length), nullptr;
  insert({block, length});
  return block;
}

// The lock is held throughout: once the old pages are gone, another thread may be given their address.
void *Mappings::reallocate(void *block, std::size_t size) {
  const std::size_t length = length_for(size);
  const std::lock_guard<Mutex> locked(mutex);
  const std::size_t old_length = slot_for(block).length;
  if (length == old_length) return block;
  char *moved = length != 0 ? remap_pages(block, old_length, length) : nullptr;
  if (moved == nullptr) return nullptr;
  remove(block);
  insert({moved, length});
  return moved;
}

std::size_t Mappings::length_of(const void *block) {
  const std::lock_guard<Mutex> locked(mutex);
  return count_ != 0 ? slot_for(block).length : 0;
}

std::size_t Mappings::release(void *block) {
  mutex.lock();
  const std::size_t length = remove(block);
  mutex.unlock();
  if (length != 0) unmap_pages(block, length);
  return length;
}

void Mappings::add_to(Totals &totals) {
  const std::lock_guard<Mutex> locked(mutex);
  totals.in_mappings += bytes_;
  totals.mappings += count_;
}

}  // namespace tagheap::process
