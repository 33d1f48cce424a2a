// Raising the alarm. It only notes what was found, since the checks that raise it lie on every call's path.
#pragma once

#include <tagheap/tagheap.h>

#include "alloc/guarded/layout.hpp"

namespace tagheap::core {

// `word` is in `block` or next to it. Gives false, for a check to pass on.
template <class M>
TAGHEAP_INLINE bool alarm(M m, tagheap_rule rule, Bytes<M> word, Position<M> block) {
  m.keep(Kept::rule, unsigned(rule));
  m.keep(Kept::word, static_cast<Word<M>>(word.value / kWordBytes));
  m.keep(Kept::block, block.value);
  return false;
}

template <class M>
TAGHEAP_SHARED bool alarm_in(M m, tagheap_rule rule, Field field, Position<M> block) {
  return alarm(m, rule, offset_of(field, block), block);
}

template <class M>
TAGHEAP_INLINE bool alarm_in_header(M m, tagheap_rule rule, Header word) {
  return alarm(m, rule, offset_of<M>(word), Position<M>{0U});
}

// The tables follow the blocks, so the last of those may have run into them.
template <class M>
TAGHEAP_SHARED bool alarm_in_table(M m, tagheap_rule rule, Table table, Word<M> index) {
  return alarm(m, rule, offset_of(m, table, index),
               Position<M>{table == Table::classes ? 0U : m.kept(Kept::end)});
}

template <class M>
TAGHEAP_INLINE bool is_alarmed(M m) {
  return TAGHEAP_RARELY(m.kept(Kept::rule) != unsigned(TAGHEAP_RULE_NONE));
}

}  // namespace tagheap::core
