// The memory policy that ships. Words go through memcpy, which compiles to plain moves and puns no type.
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "alloc/core/layout.hpp"

// <tagheap/watch.h> closes the tags to the program, but the heap must reach them. tagheap's own fuzzing
// closes none, and wants every access checked.
#ifdef TAGHEAP_CHECK_ACCESSES
#define TAGHEAP_UNCHECKED
#else
#define TAGHEAP_UNCHECKED [[gnu::no_sanitize_address]]
#endif

namespace tagheap::core {

class Memory {
 public:
  using Word = uint32_t;
  using Size = size_t;

  static Word leading_zeros(Word bits) { return static_cast<Word>(__builtin_clz(bits)); }
  static Word trailing_zeros(Word bits) { return static_cast<Word>(__builtin_ctz(bits)); }
  static bool product_overflows(Size a, Size b) { return __builtin_mul_overflow(a, b, &a); }

  explicit Memory(const void *heap) : start_(static_cast<unsigned char *>(const_cast<void *>(heap))) {}

  Word load(Header word) const { return read(offset_of<Memory>(word)); }
  Word load(Field field, Position<Memory> cell) const { return read(offset_of(field, cell)); }
  TAGHEAP_INLINE Word load(Table table, Word index) const { return read(offset_of(*this, table, index)); }

  void store(Header word, Word value) const { write(offset_of<Memory>(word), value); }
  void store(Field field, Position<Memory> cell, Word value) const { write(offset_of(field, cell), value); }
  TAGHEAP_INLINE void store(Table table, Word index, Word value) const {
    write(offset_of(*this, table, index), value);
  }

  void move(Bytes<Memory> to, Bytes<Memory> from, Bytes<Memory> count) const {
    __builtin_memmove(at(to), at(from), count.value);
  }
  void zero(Bytes<Memory> from, Bytes<Memory> count) const { __builtin_memset(at(from), 0, count.value); }

  Bytes<Memory> address() const {
    return {reinterpret_cast<uintptr_t>(start_) / kGranuleBytes * kGranuleBytes};  // says that it is aligned
  }

  // Between pointers and the core's terms. Any pointer has an offset: one below the heap wraps to a large
  // one.
  Bytes<Memory> offset(const void *pointer) const {
    return {reinterpret_cast<uintptr_t>(pointer) - reinterpret_cast<uintptr_t>(start_)};
  }
  void *start(Position<Memory> block) const { return at(bytes_of(block)); }
  void *payload(Position<Memory> block) const { return exists(block) ? start(block) : nullptr; }

 private:
  void *at(Bytes<Memory> offset) const { return __builtin_assume_aligned(start_ + offset.value, kWordBytes); }

  TAGHEAP_UNCHECKED Word read(Bytes<Memory> offset) const {
    Word value = 0;
    __builtin_memcpy(&value, at(offset), sizeof value);
    return value;
  }
  TAGHEAP_UNCHECKED void write(Bytes<Memory> offset, Word value) const {
    __builtin_memcpy(at(offset), &value, sizeof value);
  }

  unsigned char *start_;
};

static_assert(sizeof(unsigned) == sizeof(uint32_t) && sizeof(size_t) == sizeof(uintptr_t));

// A caller's region, as the heap sees it. Where it cannot hold a heap, `limit` is none and `start` is null.
struct Region {
  Region(const void *memory, size_t size)
      : lead(lead_of(Bytes<Memory>{reinterpret_cast<uintptr_t>(memory)})),
        limit(limit_of(Bytes<Memory>{reinterpret_cast<uintptr_t>(memory)}, Bytes<Memory>{size})),
        start(exists(limit) ? static_cast<unsigned char *>(const_cast<void *>(memory)) + lead.value
                            : nullptr) {}

  Bytes<Memory> lead;
  Position<Memory> limit;
  void *start;
};

}  // namespace tagheap::core
