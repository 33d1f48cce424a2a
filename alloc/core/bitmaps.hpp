// Two sets: the granules where live blocks start, and the classes whose lists hold a block.
#pragma once

#include "alloc/core/layout.hpp"
#include "alloc/core/repeat.hpp"

namespace tagheap::core {

template <class M>
Word<M> bit(Word<M> member) {
  return Word<M>{1U} << (member % M::kWordBits);
}

template <class M>
Word<M> bits_above(Word<M> member) {
  return ~Word<M>{1U} << (member % M::kWordBits);
}

template <class M>
TAGHEAP_INLINE bool test_bit(M m, Table table, Word<M> member) {
  return (m.load(table, member / M::kWordBits) & bit<M>(member)) != 0U;
}

// The search for a set's next member, a word at a time. It ends at M::kTooLarge where there is none.
template <class M>
struct Scan {
  Word<M> member;

  TAGHEAP_INLINE bool step(M m, Table table, Word<M> words) {
    const Word<M> index = member / M::kWordBits;
    if (index >= words) {
      member = M::kTooLarge;
      return false;
    }
    const Word<M> bits = m.load(table, index) >> (member % M::kWordBits);
    member = bits == 0U ? (index + 1U) * M::kWordBits : member + lowest_bit<M>(bits);
    return bits == 0U;
  }
};

// --- Starts. They lie outside the blocks because a payload can imitate any tag. ---

template <class M>
TAGHEAP_INLINE bool is_live(M m, Position<M> block) {
  return test_bit(m, Table::starts, block.value);
}

template <class M>
TAGHEAP_INLINE void flip_live(M m, Position<M> block) {
  const Word<M> index = block.value / M::kWordBits;
  m.store(Table::starts, index, m.load(Table::starts, index) ^ bit<M>(block.value));
}

template <class M>
Position<M> live_from(M m, Position<M> from) {
  const Word<M> words = start_word_count(Position<M>{m.load(Header::limit)});
  return {repeat(Scan<M>{from.value}, m, Table::starts, words).member};
}

// --- Classes. Bit r of `rows` says that word r holds a class. Searches start in or above word 0, so word 0
// has no bit. ---

// The smallest blocks come and go so often that they have short cuts. Their classes are all in word 0.
template <class M>
bool has_short_cut(SizeClass<M> list) {
  return list.value < M::kWordBits && M::kFastPaths;
}

template <class M>
TAGHEAP_INLINE bool has_class(M m, SizeClass<M> list) {
  if (has_short_cut(list)) return (m.load(Table::classes, 0U) & bit<M>(list.value)) != 0U;
  return test_bit(m, Table::classes, list.value);
}

template <class M>
TAGHEAP_INLINE void add_class(M m, SizeClass<M> list) {
  if (has_short_cut(list))
    return m.store(Table::classes, 0U, m.load(Table::classes, 0U) | bit<M>(list.value));
  const Word<M> row = list.value / M::kWordBits;
  m.store(Table::classes, row, m.load(Table::classes, row) | bit<M>(list.value));
  if (row != 0U) m.store(Header::rows, m.load(Header::rows) | bit<M>(row));
}

// The class must be present, and stays so if `head` exists.
template <class M>
TAGHEAP_INLINE void remove_class_unless(M m, SizeClass<M> list, Position<M> head) {
  const Word<M> emptied = Word<M>{head.value == 0U} << (list.value % M::kWordBits);
  if (has_short_cut(list)) return m.store(Table::classes, 0U, m.load(Table::classes, 0U) ^ emptied);
  const Word<M> row = list.value / M::kWordBits;
  const Word<M> left = m.load(Table::classes, row) ^ emptied;
  m.store(Table::classes, row, left);
  if (row != 0U && left == 0U) m.store(Header::rows, m.load(Header::rows) ^ bit<M>(row));
}

template <class M>
TAGHEAP_INLINE SizeClass<M> class_above(M m, SizeClass<M> list) {
  Word<M> row = list.value / M::kWordBits;
  Word<M> classes = m.load(Table::classes, row) & bits_above<M>(list.value);
  if (classes == 0U) {
    const Word<M> rows = m.load(Header::rows) & bits_above<M>(row);
    if (rows == 0U) return {0U};
    row = lowest_bit<M>(rows);
    classes = m.load(Table::classes, row);
  }
  return {row * M::kWordBits + lowest_bit<M>(classes)};
}

template <class M>
SizeClass<M> highest_class(M m) {
  const Word<M> row = highest_bit<M>(m.load(Header::rows) | 1U);
  return {row * M::kWordBits + highest_bit<M>(m.load(Table::classes, row) | 1U)};
}

// The rest is for the checker, which cannot trust the rows.

template <class M>
SizeClass<M> class_from(M m, SizeClass<M> from) {
  return {repeat(Scan<M>{from.value}, m, Table::classes, Word<M>{kRows}).member};
}

template <class M>
struct RowWalk {
  Word<M> row;
  Word<M> rows;

  bool step(M m) {
    if (m.load(Table::classes, row) != 0U) rows = rows | bit<M>(row);
    row = row + 1U;
    return row < kRows;
  }
};

template <class M>
bool rows_are_right(M m) {
  return repeat(RowWalk<M>{1U, 0U}, m).rows == m.load(Header::rows);
}

}  // namespace tagheap::core
