// Filling free memory, and checking it. All of a free block is filled but its tag, its footer, and its links
// while it is in a list.
#pragma once

#include "alloc/core/steps.hpp"
#include "alloc/guarded/alarm.hpp"

namespace tagheap::core {

// From one word up to another.
template <class M>
void fill_words(M m, Field from, Position<M> from_cell, Field to, Position<M> to_cell) {
  const Size<M> start = offset_of(from, from_cell).value;
  m.fill(start, offset_of(to, to_cell).value - start);
}

// A merge leaves footers, tags and links behind, and its result is in no list. The fill comes last, since on
// a damaged heap it could change words that have been checked.
template <class M>
TAGHEAP_APART void fill_and_release(M m, Position<M> block) {
  const Granules<M> one{1U};
  const Position<M> left = block - free_before(m, block);
  const Position<M> right = block + size_at(m, block);
  const Position<M> past = has_flag(tag_at(m, right), kFree) ? right + one : right;
  release(m, block);
  if (left != block || past != right || right == end_of(m))
    fill_words(m, Field::next, left, Field::footer, left + one);
  fill_words(m, Field::footer, left != block ? block : block + one, Field::footer, past);
}

template <class M>
TAGHEAP_SHARED bool word_is_filled(M m, Field field, Position<M> cell, Position<M> block) {
  const bool is_link = field == Field::next || field == Field::previous;
  if (TAGHEAP_RARELY(m.load(field, cell) != (is_link ? 0U : kFillWord)))
    return alarm(m, TAGHEAP_RULE_FILL, offset_of(field, cell), block);
  return true;
}

template <class M>
bool links_are_filled(M m, Position<M> cell, Position<M> block) {
  return word_is_filled(m, Field::next, cell, block) && word_is_filled(m, Field::previous, cell, block);
}

// For any cell of a free block but its first.
template <class M>
TAGHEAP_INLINE bool cell_is_filled(M m, Position<M> cell, Position<M> block) {
  return word_is_filled(m, Field::footer, cell, block) && word_is_filled(m, Field::tag, cell, block) &&
         links_are_filled(m, cell, block);
}

template <class M>
struct FillWalk {
  Position<M> cell;

  bool step(M m, Position<M> block, Position<M> to) {
    if (cell == to || !cell_is_filled(m, cell, block)) return false;
    cell = cell + Granules<M>{1U};
    return true;
  }
};

// The first `count` cells of a free block, but for the very first.
template <class M>
TAGHEAP_APART bool is_filled(M m, Position<M> block, Granules<M> count) {
  return repeat(FillWalk<M>{block + Granules<M>{1U}}, m, block, block + count).cell == block + count;
}

}  // namespace tagheap::core
