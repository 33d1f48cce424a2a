// The map from a block's size to its free list. Each size under 32 granules has its own class. Above that,
// each power of two is cut into sixteen, so no class is wider than a sixteenth of the sizes in it.
#pragma once

#include "alloc/core/units.hpp"

namespace tagheap::core {

inline constexpr unsigned kClassBits = 4;
inline constexpr unsigned kExactClasses = 2U << kClassBits;

// Neither scan takes zero.
template <class M>
Word<M> lowest_bit(Word<M> bits) {
  return M::trailing_zeros(bits);
}

template <class M>
Word<M> highest_bit(Word<M> bits) {
  return M::leading_zeros(bits) ^ 31U;
}

template <class M>
bool is_small(Granules<M> size) {
  return size.value < kExactClasses;
}

template <class M>
TAGHEAP_INLINE SizeClass<M> class_of(Granules<M> size) {
  if (is_small(size)) return {size.value};
  const Word<M> shift = highest_bit<M>(size.value) - kClassBits;
  return {(shift << kClassBits) + (size.value >> shift)};
}

}  // namespace tagheap::core
