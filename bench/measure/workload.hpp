// A sequence of heap calls, and the loop that replays it.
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

struct Call {
  std::uint64_t size;
  std::uint32_t slot;
  OpKind kind;  // malloc, aligned_alloc, realloc or free
  std::uint8_t alignment_bits;
};

// Every workload ends with nothing live, so it can be replayed again on the same heap.
class Workload {
 public:
  explicit Workload(std::string title) : name(std::move(title)) {}

  void add(const Operation &operation);
  void free_the_rest();

  std::uint32_t slots() const { return static_cast<std::uint32_t>(sizes_.size()); }
  std::uint64_t peak_live_bytes() const { return peak_; }
  double fit(std::uint64_t region) const { return static_cast<double>(region) / static_cast<double>(peak_); }
  std::uint64_t count() const { return spooled_ + latest_.size(); }

  // Hands over the calls in order, a part at a time, until `take` gives false. Threads may do so at once.
  bool each_part(const std::function<bool(std::span<const Call>)> &take) const;

  std::string name;
  std::vector<std::string> warnings;

 private:
  // Of a long trace, all but the latest calls wait in a temporary file.
  std::shared_ptr<std::FILE> spool_;
  std::uint64_t spooled_ = 0;
  std::vector<Call> latest_;
  std::vector<std::uint64_t> sizes_;
  std::uint64_t live_ = 0;
  std::uint64_t peak_ = 0;
};

std::vector<Workload> patterns();  // the hot pair, LIFO, FIFO, churn and realloc growth

// Throws InputError.
Workload load_trace(const std::string &path);
std::vector<Workload> bundled_traces();
std::vector<Workload> small_traces();  // of a microcontroller's size

// The blocks of one replay, by slot.
class Replayer {
 public:
  Replayer(const Heap &heap, std::uint32_t slots)
      : subject_(heap.subject), heap_(heap.handle), blocks_(slots) {}

  // Makes a call, and writes the first byte of the block that it gives. False where that is NULL.
  [[gnu::always_inline]] bool make(const Call &call) {
    void *&block = blocks_[call.slot];
    if (call.kind == OpKind::free) return subject_.free(heap_, block), true;
    block = call.kind == OpKind::malloc ? subject_.malloc(heap_, call.size) : make_rare(call, block);
    if (block == nullptr) return false;
    *static_cast<volatile char *>(block) = 1;
    return true;
  }

  void *block(std::uint32_t slot) const { return blocks_[slot]; }
  bool play(std::span<const Call> calls);
  bool play(const Workload &workload);

 private:
  void *make_rare(const Call &call, void *block) const;

  const fuzz::Subject subject_;
  void *const heap_;
  std::vector<void *> blocks_;
};

}  // namespace tagheap::bench
