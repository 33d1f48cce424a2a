// The quantities that the core counts in.
//
// The core is written over a memory policy `M`, such as policy.hpp's. That supplies the integer types
// (`Word`, of 32 bits, and `Size`, as wide as size_t), the constants of `Wide` or `Narrow`, and the loads and
// stores. The core also asks it three things, which only a guarded heap ever refuses: may_read() a tag that
// the index led to, may_take() a free block (from that list's head, or from anywhere if the list is none),
// and give_back() a live one.
#pragma once

#include "alloc/core/hints.hpp"

namespace tagheap::core {

template <class M>
using Word = typename M::Word;
template <class M>
using Size = typename M::Size;

template <class M, class Unit>
struct Measure {
  Word<M> value;

  friend bool operator==(Measure a, Measure b) { return a.value == b.value; }
  friend bool operator!=(Measure a, Measure b) { return !(a == b); }
  friend bool operator<(Measure a, Measure b) { return a.value < b.value; }
  friend bool operator>=(Measure a, Measure b) { return a.value >= b.value; }
};

// A length, in granules.
template <class M>
using Granules = Measure<M, struct GranulesUnit>;

// A granule's number, counted from the heap's start. Zero, where the header lies, means "no block".
template <class M>
using Position = Measure<M, struct PositionUnit>;

// The number of a free list. Zero, the class of no size, means "no class".
template <class M>
using SizeClass = Measure<M, struct SizeClassUnit>;

// A length, an offset or an address, in bytes.
template <class M>
struct Bytes {
  Size<M> value;
};

template <class M, class Unit>
bool exists(Measure<M, Unit> thing) {
  return thing.value != 0U;
}

// Whether a link leads anywhere is hard to predict, so a store through it goes to a harmless place instead.
template <class M>
Position<M> either(Position<M> wanted, Position<M> harmless) {
  return {exists(wanted) ? wanted.value : harmless.value};
}

template <class M, class Unit>
Measure<M, Unit> operator+(Measure<M, Unit> from, Granules<M> length) {
  return {from.value + length.value};
}

template <class M, class Unit>
Measure<M, Unit> operator-(Measure<M, Unit> from, Granules<M> length) {
  return {from.value - length.value};
}

template <class M>
Granules<M> distance(Position<M> from, Position<M> to) {
  return {to.value - from.value};
}

}  // namespace tagheap::core
