// Gives each block of a trace a small slot in place of its id or address, so that memory follows the live
// blocks.
#pragma once

#include <cstdint>
#include <optional>
#include <unordered_map>
#include <utility>
#include <vector>

namespace tagheap {

class LiveBlocks {
 public:
  std::size_t count() const { return count_; }

  std::optional<std::uint32_t> find(std::uint64_t name) const {
    if (name < counted_.size() && counted_[name] != kNone) return counted_[name];
    const Names::const_iterator found = scattered_.find(name);
    return found == scattered_.end() ? std::nullopt : std::optional(found->second);
  }

  std::uint32_t add(std::uint64_t name) {
    std::uint32_t slot = static_cast<std::uint32_t>(count_++);
    if (!idle_.empty()) {
      slot = idle_.back();
      idle_.pop_back();
    }
    put(name, slot);
    return slot;
  }

  void rename(std::uint64_t from, std::uint64_t to) { put(to, take(from)); }

  void remove(std::uint64_t name) {
    idle_.push_back(take(name));
    --count_;
  }

 private:
  static constexpr std::uint32_t kNone = UINT32_MAX;

  // Ids in a regular stride would otherwise be free to share one bucket.
  struct Mix {
    std::size_t operator()(std::uint64_t name) const noexcept {
      name *= 0x9e3779b97f4a7c15U;
      return static_cast<std::size_t>(name ^ name >> 32);
    }
  };
  using Names = std::unordered_map<std::uint64_t, std::uint32_t, Mix>;

  void put(std::uint64_t name, std::uint32_t slot) {
    constexpr std::size_t kSpread = 4;
    if (name >= kSpread * count_ + 1024) return void(scattered_.emplace(name, slot));
    if (name >= counted_.size()) counted_.resize(name + 1, kNone);
    counted_[name] = slot;
  }

  std::uint32_t take(std::uint64_t name) {
    const bool is_counted = name < counted_.size() && counted_[name] != kNone;
    return is_counted ? std::exchange(counted_[name], kNone) : scattered_.extract(name).mapped();
  }

  std::vector<std::uint32_t> counted_;  // ids that count up from zero, as most do, need no hashing
  Names scattered_;
  std::vector<std::uint32_t> idle_;
  std::size_t count_ = 0;
};

}  // namespace tagheap
