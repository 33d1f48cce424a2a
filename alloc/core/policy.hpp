// The plain and the compact heap's memory policy: each named word lies at its offset, and is trusted.
#pragma once

#include "alloc/core/steps.hpp"

namespace tagheap::core {

template <class Machine, class Format>
class Policy : public Machine, public Format {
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

  // Where the guarded policy looks before the core goes on.
  bool may_read(Position<Policy> /*block*/) const { return true; }
  bool may_take(Position<Policy> /*block*/, Granules<Policy> /*size*/, Granules<Policy> /*need*/,
                SizeClass<Policy> /*list*/) const {
    return true;
  }
  TAGHEAP_INLINE void give_back(Position<Policy> block) const { release(*this, block); }
};

}  // namespace tagheap::core
