// The machine under the shipped policy: casts and the compiler's built-in functions, and nothing to prove.
// Words go through memcpy, which compiles to plain moves and puns no type.
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "alloc/core/policy.hpp"

namespace tagheap::core {

template <class Stored>
class Machine {
 public:
  using Word = uint32_t;

#if __SIZEOF_INT__ == 2  // the arithmetic is still that which is proved, of 32 bits
  static_assert(sizeof(Stored) == 2,
                "where int has 16 bits, tagheap has only the compact heap: use <tagheap/compact.h>");
  using Size = uint32_t;
  static Word leading_zeros(Word bits) { return static_cast<Word>(__builtin_clzl(bits)); }
  static Word trailing_zeros(Word bits) { return static_cast<Word>(__builtin_ctzl(bits)); }
#else
  static_assert(sizeof(unsigned) == sizeof(uint32_t) && sizeof(size_t) == sizeof(uintptr_t));
  using Size = size_t;
  static Word leading_zeros(Word bits) { return static_cast<Word>(__builtin_clz(bits)); }
  static Word trailing_zeros(Word bits) { return static_cast<Word>(__builtin_ctz(bits)); }
#endif
  static bool product_overflows(Size a, Size b) { return __builtin_mul_overflow(a, b, &a); }

  explicit Machine(const void *heap) : base_(static_cast<unsigned char *>(const_cast<void *>(heap))) {}
  explicit Machine(Size base) : base_(reinterpret_cast<unsigned char *>(base)) {}

  Size base() const { return reinterpret_cast<uintptr_t>(base_); }
  void *at(Size offset) const { return __builtin_assume_aligned(base_ + offset, sizeof(Stored)); }

  TAGHEAP_UNCHECKED Word read(Size offset) const {
    Stored value;
    __builtin_memcpy(&value, at(offset), sizeof value);
    return value;
  }
  TAGHEAP_UNCHECKED void write(Size offset, Word value) const {
    const Stored word = static_cast<Stored>(value);
    __builtin_memcpy(at(offset), &word, sizeof word);
  }
  void move(Size to, Size from, Size count) const { __builtin_memmove(at(to), at(from), size_t(count)); }
  void zero(Size from, Size count) const { __builtin_memset(at(from), 0, size_t(count)); }

 private:
  unsigned char *base_;
};

using Memory = Policy<Machine<uint32_t>, Wide>;
using CompactMemory = Policy<Machine<uint16_t>, Narrow>;

template <class M = Memory>
Bytes<M> as_address(const void *pointer) {
  return {reinterpret_cast<uintptr_t>(pointer)};
}

template <class M>
void *as_pointer(Bytes<M> address) {
  return reinterpret_cast<void *>(address.value);
}

}  // namespace tagheap::core
