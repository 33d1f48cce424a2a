// From a caller's sizes and pointers to granules, and back. A pointer is its address, and NULL is zero. A
// size that cannot be served becomes kTooLarge, which no block can satisfy.
#pragma once

#include "alloc/core/layout.hpp"

namespace tagheap::core {

template <class M>
Granules<M> whole_granules(Size<M> bytes) {
  const Size<M> granules = bytes / kGranuleBytes;
  if (TAGHEAP_RARELY(granules >= kTooLarge)) return {kTooLarge};
  return {static_cast<Word<M>>(granules)};
}

// The smallest block that holds `size` bytes, and `overhead` of its own.
template <class M>
TAGHEAP_INLINE Granules<M> granules_with(Bytes<M> size, unsigned overhead) {
  const unsigned rounding = overhead + kGranuleBytes - 1;
  const Size<M> rounded = size.value + rounding;
  if (TAGHEAP_RARELY(rounded <= rounding)) return {kTooLarge};  // zero bytes, or the sum wrapped
  return whole_granules<M>(rounded);
}

template <class M>
TAGHEAP_INLINE Granules<M> granules_for(Bytes<M> size) {
  return granules_with(size, kWordBytes);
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
// there is none for 16 bytes.
template <class M>
Granules<M> padding(M m, Position<M> block, Bytes<M> alignment) {
  const Size<M> address = m.base() / kGranuleBytes * kGranuleBytes + bytes_of(block).value;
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
  return {m.base() + bytes_of(block).value};
}

// The granule whose payload starts at `offset`, or none where that is misaligned or past the blocks.
template <class M>
Position<M> position_of(Bytes<M> offset, Position<M> end) {
  if (offset.value % kGranuleBytes != 0U || offset.value >= bytes_of(end).value) return {0U};
  return {static_cast<Word<M>>(offset.value / kGranuleBytes)};
}

}  // namespace tagheap::core
