#include "alloc/malloc/mappings.hpp"

#include <mutex>

#include "alloc/malloc/system.hpp"

namespace tagheap::process {
namespace {

// Zero where no object can be so large.
std::size_t length_for(std::size_t size) { return size > PTRDIFF_MAX ? 0 : rounded_up(size, page_size()); }

}  // namespace

// Its entries follow it.
struct Mappings::Table {
  std::size_t capacity;  // a power of two
  std::size_t taken;     // freed entries included

  static std::size_t bytes_for(std::size_t capacity) {
    return length_for(sizeof(Table) + capacity * sizeof(Entry));
  }
  Entry *begin() { return reinterpret_cast<Entry *>(this + 1); }
  Entry *end() { return begin() + capacity; }

  // Its entry, or the empty one where it would go.
  Entry &slot_for(const void *block) {
    std::size_t index = static_cast<std::size_t>(
        reinterpret_cast<std::uintptr_t>(block) * UINT64_C(0x9e3779b97f4a7c15) >> 36);
    for (;; ++index) {
      Entry &entry = begin()[index & (capacity - 1)];
      if (entry.block == nullptr || entry.block == block) return entry;
    }
  }

  void set(const void *block, std::size_t length) {
    Entry &entry = slot_for(block);
    if (entry.block == nullptr) ++taken;
    entry.block = block;
    entry.length = length;
  }
};

// A full table is replaced by one without the freed entries.
bool Mappings::make_room() {
  Table *old = table_;
  if (old != nullptr && 2 * old->taken < old->capacity) return true;
  std::size_t capacity = 128;
  while (capacity < 4 * count()) capacity *= 2;
  Table *table = reinterpret_cast<Table *>(map_pages(Table::bytes_for(capacity), 1));
  if (table == nullptr) return false;
  table->capacity = capacity;
  if (old != nullptr) {
    for (const Entry &entry : *old) {
      if (entry.length != 0) table->set(entry.block, entry.length);
    }
  }
  count_ = table->taken;
  table_ = table;
  if (old != nullptr) unmap_pages(old, Table::bytes_for(old->capacity));
  return true;
}

std::size_t Mappings::find(const void *block) const {
  return table_ != nullptr ? table_.load()->slot_for(block).length.load() : 0;
}

void *Mappings::allocate(std::size_t size, std::size_t alignment) {
  const std::size_t length = length_for(size);
  char *block = length != 0 ? map_pages(length, alignment) : nullptr;
  if (block == nullptr) return nullptr;
  const std::lock_guard<Mappings> locked(*this);
  if (!make_room()) return unmap_pages(block, length), nullptr;
  ++count_;
  table_.load()->set(block, length);
  return block;
}

// The lock is held throughout: once the old pages are gone, another thread may be given their address.
void *Mappings::reallocate(void *block, std::size_t size) {
  const std::size_t length = length_for(size);
  const std::lock_guard<Mappings> locked(*this);
  const std::size_t old_length = find(block);
  if (length == old_length) return block;
  char *moved = length != 0 && make_room() ? remap_pages(block, old_length, length) : nullptr;
  if (moved == nullptr) return nullptr;
  table_.load()->set(block, 0);
  table_.load()->set(moved, length);
  return moved;
}

std::size_t Mappings::length_of(const void *block) {
  const std::lock_guard<Mappings> locked(*this);
  return find(block);
}

std::size_t Mappings::release(void *block) {
  std::unique_lock<Mappings> locked(*this);
  const std::size_t length = find(block);
  if (length == 0) return 0;
  table_.load()->set(block, 0);
  --count_;
  locked.release()->unlock();
  unmap_pages(block, length);
  return length;
}

void Mappings::add_to(Totals &totals) {
  const std::lock_guard<Mappings> locked(*this);
  if (table_ == nullptr) return;
  for (const Entry &entry : *table_.load()) totals.in_mappings += entry.length;
  totals.mappings += count();
}

}  // namespace tagheap::process
