// Gives each block of a trace a small slot in place of its id or address, so that memory follows the live
// blocks.
#pragma once

#include <cstdint>
#include <optional>
#include <unordered_map>
#include <vector>

namespace tagheap::fuzz {

class LiveBlocks {
 public:
  std::optional<std::uint32_t> find(std::uint64_t name) const {
    const Names::const_iterator found = slots_.find(name);
    return found == slots_.end() ? std::nullopt : std::optional(found->second);
  }

  std::uint32_t add(std::uint64_t name) {
    std::uint32_t slot = static_cast<std::uint32_t>(slots_.size());
    if (!idle_.empty()) {
      slot = idle_.back();
      idle_.pop_back();
    }
    slots_.emplace(name, slot);
    return slot;
  }

  void rename(std::uint64_t from, std::uint64_t to) {
    Names::node_type node = slots_.extract(from);
    node.key() = to;
    slots_.insert(std::move(node));
  }

  void remove(std::uint64_t name) { idle_.push_back(slots_.extract(name).mapped()); }
  std::size_t count() const { return slots_.size(); }

 private:
  // Ids in a regular stride would otherwise be free to share one bucket.
  struct Mix {
    std::size_t operator()(std::uint64_t name) const noexcept {
      name *= 0x9e3779b97f4a7c15U;
      return static_cast<std::size_t>(name ^ name >> 32);
    }
  };
  using Names = std::unordered_map<std::uint64_t, std::uint32_t, Mix>;

  Names slots_;
  std::vector<std::uint32_t> idle_;
};

}  // namespace tagheap::fuzz
