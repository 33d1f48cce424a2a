// The machine under the guarded policy: the plain one, and the caller's handle. There is nothing to prove.
#pragma once

#include <tagheap/guarded.h>

#include "alloc/core/memory.hpp"
#include "alloc/guarded/policy.hpp"

#if __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
#define TAGHEAP_LITTLE_ENDIAN(word) __builtin_bswap32(word)
#else
#define TAGHEAP_LITTLE_ENDIAN(word) (word)
#endif

namespace tagheap::core {

class GuardedMachine : public Machine<uint32_t> {
 public:
  explicit GuardedMachine(const tagheap_guarded_t *heap)
      : Machine(heap->base_), heap_(const_cast<tagheap_guarded_t *>(heap)) {}
  GuardedMachine(tagheap_guarded_t *heap, Size base) : Machine(base), heap_(heap) {}
  GuardedMachine(GuardedMachine other, Size base) : Machine(base), heap_(other.heap_) {}

  // Starts the handle anew, for this machine's region.
  void open() const { *heap_ = {nullptr, nullptr, {}, 0, {}, static_cast<unsigned char *>(at(0))}; }

  Size handle() const { return reinterpret_cast<uintptr_t>(heap_); }
  Word kept(Kept word) const { return heap_->kept_[static_cast<unsigned>(word)]; }
  void keep(Kept word, Word value) const { heap_->kept_[static_cast<unsigned>(word)] = value; }
  Word laps() const { return heap_->laps; }
  void set_laps(Word laps) const { heap_->laps = laps; }

  void note(Word rule, Size address, Size block) const {
    heap_->damage = {static_cast<tagheap_rule>(rule), reinterpret_cast<void *>(address),
                     reinterpret_cast<void *>(block)};
  }
  Size handler() const { return reinterpret_cast<uintptr_t>(heap_->handler); }
  void call_handler() const { heap_->handler(heap_->context, &heap_->damage); }

  void fill(Size from, Size count) const { __builtin_memset(at(from), kFillByte, count); }

  // The granule before the heap.
  Word preface(unsigned offset) const { return Machine(&static_cast<char *>(at(0))[-16]).read(offset); }
  void set_preface(unsigned offset, Word value) const {
    Machine(&static_cast<char *>(at(0))[-16]).write(offset, value);
  }

  // At any offset. The first byte is the lowest.
  Word read_bytes(Size offset) const {
    Word value;
    __builtin_memcpy(&value, static_cast<char *>(at(0)) + offset, sizeof value);
    return TAGHEAP_LITTLE_ENDIAN(value);
  }
  void write_bytes(Size offset, Word value) const {
    value = TAGHEAP_LITTLE_ENDIAN(value);
    __builtin_memcpy(static_cast<char *>(at(0)) + offset, &value, sizeof value);
  }

 private:
  tagheap_guarded_t *heap_;
};

static_assert(sizeof(tagheap_guarded_t::kept_) == (unsigned(Kept::anchor) + 1) * sizeof(uint32_t));

using GuardedMemory = Guarded<GuardedMachine>;

}  // namespace tagheap::core
