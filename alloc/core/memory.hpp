// The machine under the shipped policy: casts and the compiler's built-in functions, and nothing to prove.
// Words go through memcpy, which compiles to plain moves and puns no type.
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "alloc/core/policy.hpp"

namespace tagheap::core {

class Machine {
 public:
  using Word = uint32_t;
  using Size = size_t;

  static Word leading_zeros(Word bits) { return static_cast<Word>(__builtin_clz(bits)); }
  static Word trailing_zeros(Word bits) { return static_cast<Word>(__builtin_ctz(bits)); }
  static bool product_overflows(Size a, Size b) { return __builtin_mul_overflow(a, b, &a); }

  explicit Machine(const void *heap) : base_(static_cast<unsigned char *>(const_cast<void *>(heap))) {}
  explicit Machine(Size base) : base_(reinterpret_cast<unsigned char *>(base)) {}

  Size base() const { return reinterpret_cast<uintptr_t>(base_); }
  void *at(Size offset) const { return __builtin_assume_aligned(base_ + offset, sizeof(Word)); }

  TAGHEAP_UNCHECKED Word read(Size offset) const {
    Word value;
    __builtin_memcpy(&value, at(offset), sizeof value);
    return value;
  }
  TAGHEAP_UNCHECKED void write(Size offset, Word value) const {
    __builtin_memcpy(at(offset), &value, sizeof value);
  }
  void move(Size to, Size from, Size count) const { __builtin_memmove(at(to), at(from), count); }
  void zero(Size from, Size count) const { __builtin_memset(at(from), 0, count); }

 private:
  unsigned char *base_;
};

static_assert(sizeof(unsigned) == sizeof(uint32_t) && sizeof(size_t) == sizeof(uintptr_t));

using Memory = Policy<Machine>;

template <class M = Memory>
Bytes<M> as_address(const void *pointer) {
  return {reinterpret_cast<uintptr_t>(pointer)};
}

template <class M>
void *as_pointer(Bytes<M> address) {
  return reinterpret_cast<void *>(address.value);
}

}  // namespace tagheap::core
