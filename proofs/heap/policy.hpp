// The core's memory policy on integers, over a symbolic heap.
#pragma once

#include "alloc/core/layout.hpp"
#include "proofs/heap/integer.hpp"
#include "proofs/heap/world.hpp"

namespace tagheap::proof {

// A tag is kept as its three parts, by the theorem "tags".
struct TagParts {
  static TagParts of(const Whole &word);
  Whole packed() const;

  Term size;
  Term free;
  Term left_free;
};

class Heap {
 public:
  using Word = Whole;

  // The core hands bytes only to functions that have contracts.
  struct Size {
    Term term;
  };

  explicit Heap(World &of) { world = &of; }

  Word load(core::Header word) const;
  Word load(core::Field field, const core::Position<Heap> &cell) const;
  Word load(core::Table table, const Word &index) const;
  void store(core::Header word, const Word &value) const;
  void store(core::Field field, const core::Position<Heap> &cell, const Word &value) const;
  void store(core::Table table, const Word &index, const Word &value) const;

  // Pure functions are not handed the policy, yet their contracts add to the world.
  static inline World *world = nullptr;
};

}  // namespace tagheap::proof
