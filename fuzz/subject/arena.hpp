// The memory under a scenario: a dirty region between guard pages, with canaries in what is left of its
// first and last pages. Its address modulo 1 MiB depends only on the lead, so aligned requests replay alike.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "fuzz/subject/span.hpp"
#include "tools/formats/operation.hpp"

namespace tagheap::fuzz {

class Arena {
 public:
  static constexpr std::uint64_t kMostGrowth = 32 * kMiB;
  static constexpr std::uint64_t kEnd =
      512 * kKiB;  // of each end of a large region is dirtied and remembered
  static constexpr unsigned char kCanary = 0xc3;

  // Throws std::system_error where the system grants no such mapping.
  explicit Arena(const RegionSpec &spec);
  ~Arena();
  Arena(const Arena &) = delete;
  Arena &operator=(const Arena &) = delete;

  unsigned char *base() const { return pages_ + spec_.lead; }
  std::uint64_t length() const { return length_; }
  std::int64_t offset(std::uintptr_t address) const;
  bool contains(std::uintptr_t address, std::uint64_t size) const;

  void soil();  // back to how it began
  bool can_grow(std::uint64_t extra) const { return extra <= spec_.length + kMostGrowth - length_; }
  void set_length(std::uint64_t length);

  // These offsets are no part of the region, and hold canaries too.
  void add_gap(Span gap);
  bool has_gaps() const { return !gaps_.empty(); }

  std::optional<std::int64_t> broken_canary() const;

  // A large region is remembered by its two ends.
  void remember();
  std::optional<std::uint64_t> first_change() const;

 private:
  std::uint64_t mapped() const;
  void dirty(std::uint64_t from, std::uint64_t to) const;
  void guard(bool on) const;
  template <class Visit>
  void for_each_guard(Visit visit) const;

  RegionSpec spec_;
  std::uint64_t length_ = 0;
  std::uint64_t reserved_;
  unsigned char *reservation_;
  unsigned char *pages_;
  std::vector<Span> gaps_;
  std::vector<unsigned char> front_;
  std::vector<unsigned char> back_;
};

}  // namespace tagheap::fuzz
