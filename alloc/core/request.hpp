// From a caller's sizes and pointers to granules, and back. A pointer is its address, and NULL is zero. A
// size that cannot be served becomes M::kTooLarge, which no block can satisfy.
#pragma once

#include "alloc/core/layout.hpp"

namespace tagheap::core {

template <class M>
Granules<M> whole_granules(Size<M> bytes) {
  const Size<M> granules = bytes / M::kGranuleBytes;
  if (TAGHEAP_RARELY(granules >= M::kTooLarge)) return {M::kTooLarge};
  return {static_cast<Word<M>>(granules)};
}

// The smallest block that holds `size` bytes, and so many `words` of its own. Zero bytes wrap, and so fail
// too.
template <class M>
TAGHEAP_INLINE Granules<M> granules_with(Bytes<M> size, unsigned words) {
  const Size<M> rounding = (words + kGranuleWords) * M::kWordBytes - 1U;
  const Size<M> too_many =
      Size<M>{M::kTooLarge} * M::kGranuleBytes - rounding;  // or where the sum would wrap
  if (TAGHEAP_RARELY(size.value - 1U >= too_many - 1U)) return {M::kTooLarge};
  return {static_cast<Word<M>>((size.value + rounding) / M::kGranuleBytes)};
}

template <class M>
TAGHEAP_INLINE Granules<M> granules_for(Bytes<M> size) {
  return granules_with(size, 1);
}

// calloc's product, or zero bytes where it overflows.
template <class M>
Bytes<M> product(Size<M> count, Bytes<M> each) {
  if (M::product_overflows(count, each.value)) return {0U};
  return {count * each.value};
}

template <class M>
bool is_power_of_two(Bytes<M> alignment) {
  return alignment.value != 0U && (alignment.value & (alignment.value - 1U)) == 0U;
}

// How far past `block` the first payload with `alignment` lies. Rounding the base tells the compiler that
// there is none for one granule.
template <class M>
Granules<M> padding(M m, Position<M> block, Bytes<M> alignment) {
  const Size<M> address = m.base() / M::kGranuleBytes * M::kGranuleBytes + bytes_of(block).value;
  return whole_granules<M>((0U - address) & (alignment.value - 1U));
}

template <class M>
Granules<M> most_padding(Bytes<M> alignment) {
  return whole_granules<M>(alignment.value - 1U);
}

// Any pointer has an offset: one below the heap wraps to a large one.
template <class M>
Bytes<M> offset_to(M m, Bytes<M> pointer) {
  return {pointer.value - m.base()};
}

template <class M>
Bytes<M> pointer_to(M m, Position<M> block) {
  if (!exists(block)) return {0U};
  return {m.base() + offset_of(Field::next, block).value};
}

// The granule whose payload starts at `offset`, or none where that is misaligned or past the blocks. The
// division is a rotation, which makes any remainder a large number.
template <class M>
Position<M> position_of(Bytes<M> offset, Position<M> end) {
  const Size<M> granule =
      offset.value / M::kGranuleBytes | offset.value * (~Size<M>{0U} / M::kGranuleBytes + 1U);
  if (granule >= static_cast<Size<M>>(end.value)) return {0U};
  return {static_cast<Word<M>>(granule)};
}

}  // namespace tagheap::core
