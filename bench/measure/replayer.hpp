// The loop that replays a workload on a heap.
#pragma once

#include <algorithm>

#include "bench/measure/workload.hpp"

namespace tagheap::bench {

// The blocks of one replay, by slot. A subject that has both forms of a call gets the one without a size. An
// arena's free is an empty function, so that its time includes the loop's own cost as any other's does.
class Replayer {
 public:
  Replayer(const NamedSubject &subject, void *heap, std::uint32_t slots);
  Replayer(const Heap &heap, std::uint32_t slots) : Replayer(heap.subject, heap.handle, slots) {}

  // Hands `loop` a function that makes a call, and writes the first byte of the block that it gives. That is
  // false where the block is NULL. The form of free is settled here, so that the loop does not test for it.
  template <class Loop>
  bool run(Loop loop) {
    if (subject_.free != nullptr) return loop([this](const Call &call) { return make_with<false>(call); });
    return loop([this](const Call &call) { return make_with<true>(call); });
  }

  bool make(const Call &call) { return play({&call, 1}); }
  bool play(std::span<const Call> calls);
  bool play(const Workload &workload);
  void *block(std::uint32_t slot) const { return blocks_[slot]; }

 private:
  struct Request {
    std::uint64_t size;
    std::uint64_t alignment;
  };

  template <bool kSizedFree>
  [[gnu::always_inline]] bool make_with(const Call &call) {
    void *&block = blocks_[call.slot];
    if (call.kind == OpKind::free) {
      release<kSizedFree>(call, block);
      return true;
    }
    const auto asked = [&](std::uint64_t size) { return kSizedFree ? whole(size) : size; };
    // The hint keeps the test for realloc out of the path of a free.
    block = or_null([&] {
      if (call.kind == OpKind::malloc) return subject_.malloc(heap_, asked(call.size));
      if (__builtin_expect(call.kind == OpKind::realloc, 0) && subject_.realloc != nullptr)
        return subject_.realloc(heap_, block, asked(call.new_size()));
      return make_rare(call, block);
    });
    if (block == nullptr) return false;
    *static_cast<volatile char *>(block) = 1;
    return true;
  }

  template <bool kSizedFree>
  [[gnu::always_inline]] void release(const Call &call, void *block) const {
    if constexpr (kSizedFree) {
      const Request old = old_request(call);
      subject_.free_sized(heap_, block, old.size, old.alignment);
    } else {
      subject_.free(heap_, block);
    }
  }

  // A pool that is told sizes is asked for whole blocks, as the auditor asks it: its malloc may not see the
  // size.
  std::uint64_t whole(std::uint64_t size) const { return std::max(size, block_size_); }

  // What the subject was asked for, when it gave the block that the call frees or reallocates.
  Request old_request(const Call &call) const {
    return (call.alignment & Call::kUnaligned) != 0 ? Request{whole(call.old_size()), natural_alignment_}
                                                    : old_aligned_request(call);
  }
  Request old_aligned_request(const Call &call) const;
  Request aligned_request(std::uint64_t size, std::uint64_t alignment) const;
  void *make_rare(const Call &call, void *block) const;

  fuzz::Subject subject_;
  void *const heap_;
  std::vector<void *> blocks_;
  const std::uint64_t natural_alignment_;
  const std::uint64_t block_size_;  // zero but for such a pool
  const bool realloc_keeps_alignment_;
};

}  // namespace tagheap::bench
