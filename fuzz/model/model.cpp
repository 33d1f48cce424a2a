#include "fuzz/model/model.hpp"

#include <algorithm>
#include <iterator>

#include "fuzz/subject/noise.hpp"
#include "fuzz/subject/raw_memory.hpp"
#include "tools/formats/operation.hpp"

namespace tagheap::fuzz {
namespace {

std::optional<std::uint64_t> compare(const std::vector<unsigned char> &kept, Address block,
                                     std::uint64_t offset, std::uint64_t count) {
  if (count <= offset) return std::nullopt;
  const std::uint64_t size = std::min<std::uint64_t>(kept.size(), count - offset);
  const std::uint64_t same = raw_match(kept.data(), bytes_at(block + offset), size);
  return same == size ? std::nullopt : std::optional(offset + same);
}

}  // namespace

void Contents::write_fresh(Address block, std::uint64_t size, std::uint64_t watch_limit,
                           std::uint64_t serial) {
  front_.resize(std::min(size, watch_limit));
  back_.resize(std::min<std::uint64_t>(size - front_.size(), kPage));
  back_offset_ = size - back_.size();
  write_noise(bytes_at(block), front_.size(), serial * 61);
  write_noise(bytes_at(block + back_offset_), back_.size(), serial * 61 + back_offset_);
  reread(block);
}

void Contents::reread(Address block) {
  std::copy_n(bytes_at(block), front_.size(), front_.begin());
  std::copy_n(bytes_at(block + back_offset_), back_.size(), back_.begin());
}

std::optional<std::uint64_t> Contents::first_difference(Address block, std::uint64_t count) const {
  const std::optional<std::uint64_t> in_front = compare(front_, block, 0, count);
  return in_front ? in_front : compare(back_, block, back_offset_, count);
}

Block *Model::find(Address address) {
  const Blocks::iterator found = blocks_.find(address);
  return found == blocks_.end() ? nullptr : &found->second;
}

std::optional<Address> Model::collision(Address address, std::uint64_t size) const {
  const Blocks::const_iterator right = blocks_.lower_bound(address);
  if (right != blocks_.end() && right->first - address < std::max<std::uint64_t>(size, 1))
    return right->first;
  if (right == blocks_.begin()) return std::nullopt;
  const auto &[start, left] = *std::prev(right);
  return address - start < left.usable ? std::optional(start) : std::nullopt;
}

Block &Model::add(Address address, Block block) {
  if (block.slot < kSlotLimit) {
    if (block.slot >= slots_.size()) slots_.resize(block.slot + 1);
    slots_[block.slot] = address;
  }
  usable_total_ += block.usable;
  requested_total_ += block.size;
  return blocks_.emplace(address, std::move(block)).first->second;
}

Block Model::remove(Address address) {
  Block block = std::move(blocks_.extract(address).mapped());
  usable_total_ -= block.usable;
  requested_total_ -= block.size;
  return block;
}

void Model::clear() {
  blocks_.clear();
  usable_total_ = requested_total_ = 0;
}

Address Model::live(std::uint32_t slot) const {
  const Blocks::const_iterator found = blocks_.find(latest(slot));
  return found != blocks_.end() && found->second.slot == slot ? found->first : 0;
}

std::vector<Span> Model::gaps(Span usable) const {
  std::vector<Span> found;
  Address from = usable.from;
  for (const auto &[address, block] : blocks_) {
    const Span gap{from, std::min<Address>(address - std::min<Address>(block.before, address), usable.to)};
    if (gap.size() != 0) found.push_back(gap);
    from = std::max<Address>(from, address + block.footprint);
  }
  if (from < usable.to) found.push_back({from, usable.to});
  return found;
}

Span Model::surroundings(Address address, Span usable) const {
  const Blocks::const_iterator own = blocks_.find(address);
  if (own != blocks_.begin()) usable.from = std::prev(own)->first + std::prev(own)->second.usable;
  if (std::next(own) != blocks_.end()) usable.to = std::next(own)->first;
  return usable;
}

}  // namespace tagheap::fuzz
