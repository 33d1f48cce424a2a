// The memory policy that ships: each named word lies at its offset in a machine's memory.
#pragma once

#include "alloc/core/layout.hpp"

namespace tagheap::core {

template <class Machine>
class Policy : public Machine {
 public:
  using Machine::Machine;
  using Word = typename Machine::Word;

  Word load(Header word) const { return this->read(offset_of<Policy>(word).value); }
  Word load(Field field, Position<Policy> cell) const { return this->read(offset_of(field, cell).value); }
  TAGHEAP_INLINE Word load(Table table, Word index) const {
    return this->read(offset_of(*this, table, index).value);
  }

  void store(Header word, Word value) const { this->write(offset_of<Policy>(word).value, value); }
  void store(Field field, Position<Policy> cell, Word value) const {
    this->write(offset_of(field, cell).value, value);
  }
  TAGHEAP_INLINE void store(Table table, Word index, Word value) const {
    this->write(offset_of(*this, table, index).value, value);
  }
};

}  // namespace tagheap::core
