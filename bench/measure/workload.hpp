// A sequence of heap calls.
#pragma once

#include <cstdint>
#include <cstdio>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "bench/measure/subject.hpp"

namespace tagheap::bench {

// A free or a realloc also carries what its block was asked for with, so that no replay looks that up.
struct Call {
  // In `alignment`, of a block that did not come from aligned_alloc, and of one that has been reallocated.
  static constexpr std::uint8_t kUnaligned = 1U << 6U;
  static constexpr std::uint8_t kReallocated = 1U << 7U;

  // A realloc has two sizes, and 80 bits for them. No address space holds a larger new one.
  static constexpr unsigned kNewSizeBits = 48;
  static constexpr std::uint64_t kLargestNewSize = (std::uint64_t{1} << kNewSizeBits) - 1;
  static constexpr std::uint64_t kLargestOldSize = UINT32_MAX;

  std::uint64_t size;  // of a realloc: the new size, under the high half of the old one
  std::uint32_t slot;
  OpKind kind;                          // malloc, aligned_alloc, realloc or free
  std::uint8_t alignment = kUnaligned;  // its logarithm, with the flags above
  std::uint16_t old_size_low = 0;

  std::uint64_t new_size() const {
    return kind == OpKind::free ? 0 : kind == OpKind::realloc ? size & kLargestNewSize : size;
  }
  std::uint64_t old_size() const {
    return kind == OpKind::free ? size : size >> kNewSizeBits << 16U | old_size_low;
  }
  std::uint64_t alignment_bytes() const { return std::uint64_t{1} << (alignment % kUnaligned); }
};
static_assert(sizeof(Call) == 16, "reading the calls is part of every time that is measured");

// Every workload ends by freeing what is live, so a subject that brings its own memory gets it all back.
class Workload {
 public:
  explicit Workload(std::string title) : name(std::move(title)) {}

  void add(const Operation &operation);
  void free_the_rest();

  std::uint32_t slots() const { return static_cast<std::uint32_t>(sizes_.size()); }
  std::uint64_t peak_live_bytes() const { return peak_; }
  std::uint64_t total_bytes() const { return total_; }  // with room for padding, and at most kLongestRegion
  double fit(std::uint64_t region) const { return static_cast<double>(region) / static_cast<double>(peak_); }
  std::uint64_t count() const { return spooled_ + latest_.size(); }

  // The most that the subject must hold at once. For an arena, that is all that was ever asked for.
  std::uint64_t held_bytes(const fuzz::Subject &subject) const { return subject.is_arena() ? total_ : peak_; }

  // Throws, saying why, where a replay would make a call that the subject does not take.
  void require_suits(const NamedSubject &subject) const;

  // Hands over the calls in order, a part at a time, until `take` gives false. Threads may do so at once.
  bool each_part(const std::function<bool(std::span<const Call>)> &take) const;

  std::string name;
  std::vector<std::string> warnings;

 private:
  void append(const Call &call);

  // Of a long trace, all but the latest calls wait in a temporary file.
  std::shared_ptr<std::FILE> spool_;
  std::uint64_t spooled_ = 0;
  std::vector<Call> latest_;
  std::vector<std::uint64_t> sizes_;      // by slot
  std::vector<std::uint8_t> alignments_;  // by slot, as a Call has them
  std::uint64_t live_ = 0;
  std::uint64_t peak_ = 0;
  std::uint64_t total_ = 0;
  std::uint64_t largest_ = 0;
  std::uint64_t largest_padded_ = 0;  // as malloc is asked, in place of aligned_alloc
  std::uint64_t largest_reallocated_ = 0;
};

std::vector<Workload> patterns();  // the hot pair, LIFO, FIFO, churn and realloc growth

// Throws InputError.
Workload load_trace(const std::string &path);
std::vector<Workload> bundled_traces();
std::vector<Workload> small_traces();  // of a microcontroller's size

}  // namespace tagheap::bench
