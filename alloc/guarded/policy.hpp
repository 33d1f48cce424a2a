// The guarded heap's memory policy. Its bounds come from the handle, and it lets the core follow no word that
// it has not looked at.
#pragma once

#include "alloc/guarded/steps.hpp"

namespace tagheap::core {

template <class Machine>
class Guarded : public Machine, public Wide {
 public:
  using Machine::Machine;
  using Word = typename Machine::Word;
  using Size = typename Machine::Size;
  static constexpr unsigned kMagic = kGuardedMagic;

  TAGHEAP_INLINE Word load(Header word) const {
    if (word == Header::end) return this->kept(Kept::end);
    return word == Header::limit ? this->kept(Kept::limit) : stored(word);
  }
  TAGHEAP_INLINE Word load(Field field, Position<Guarded> cell) const {
    return coded(field, this->read(offset_of(field, cell).value));
  }
  // A damaged class bitmap can name a list or a row that there is not. Those are empty.
  TAGHEAP_INLINE Word load(Table table, Word index) const {
    if (table == Table::heads && TAGHEAP_RARELY(index >= this->kept(Kept::lists))) return 0U;
    if (table == Table::classes && TAGHEAP_RARELY(index >= kRows)) return 0U;
    return this->read(place_of(table, index));
  }
  static Word trailing_zeros(Word bits) { return Machine::trailing_zeros(bits | 0x80000000U); }

  void store(Header word, Word value) const { this->write(offset_of<Guarded>(word).value, value); }
  TAGHEAP_INLINE void store(Field field, Position<Guarded> cell, Word value) const {
    this->write(offset_of(field, cell).value, coded(field, value));
  }
  TAGHEAP_INLINE void store(Table table, Word index, Word value) const {
    this->write(place_of(table, index), value);
  }

  TAGHEAP_INLINE bool may_read(Position<Guarded> block) const { return is_place(*this, block); }
  TAGHEAP_INLINE bool may_take(Position<Guarded> block, Granules<Guarded> size, Granules<Guarded> need,
                               SizeClass<Guarded> list) const {
    return is_safe_to_take(*this, block, size, need, list);
  }
  TAGHEAP_INLINE void give_back(Position<Guarded> block) const { give_back_warily(*this, block); }

  // A header word as the region has it.
  Word stored(Header word) const { return this->read(offset_of<Guarded>(word).value); }

  // The four bytes that start `back` bytes before the last word before `right`'s tag.
  TAGHEAP_INLINE Word peek(Position<Guarded> right, Word back) const {
    return this->read_bytes(place_before(right, back));
  }
  TAGHEAP_INLINE void poke(Position<Guarded> right, Word back, Word value) const {
    this->write_bytes(place_before(right, back), value);
  }

 private:
  TAGHEAP_INLINE Size place_of(Table table, Word index) const {
    if (table == Table::classes) return offset_of(*this, table, index).value;
    const Word word =
        table == Table::starts ? this->kept(Kept::starts) + index : this->kept(Kept::heads) - index;
    return static_cast<Size>(word) * kWordBytes;
  }
  TAGHEAP_INLINE Size place_before(Position<Guarded> right, Word back) const {
    return offset_of(Field::footer, right).value - static_cast<Size>(back);
  }
  TAGHEAP_INLINE Word coded(Field field, Word value) const {
    return field == Field::next || field == Field::previous ? masked(value) : value;
  }
};

}  // namespace tagheap::core
