// Writing a live block's guard, and checking it.
#pragma once

#include "alloc/core/blocks.hpp"
#include "alloc/guarded/alarm.hpp"

namespace tagheap::core {

template <class M>
TAGHEAP_SHARED void seal(M m, Position<M> block, Granules<M> size, Word<M> slack) {
  const Word<M> guard = guard_for(m.kept(Kept::key), block, slack);
  m.poke(block + size, slack, turned(guard, slack));
  m.poke(block + size, 0U, guard);
}

template <class M>
TAGHEAP_INLINE Word<M> slack_of(M m, Position<M> block, Granules<M> size) {
  return slack_in(m.kept(Kept::key), block, m.peek(block + size, 0U), 0);
}

template <class M>
TAGHEAP_SHARED bool is_sealed(M m, Position<M> block, Granules<M> size) {
  const Word<M> slack = slack_of(m, block, size);
  const Word<M> guard = guard_for(m.kept(Kept::key), block, slack);
  return m.peek(block + size, 0U) == guard && m.peek(block + size, slack) == turned(guard, slack);
}

// The block is sealed. Only a forged guard has more slack than the block has room.
template <class M>
Bytes<M> size_asked(M m, Position<M> block) {
  const Size<M> room = room_in(size_at(m, block)).value;
  return {room - least(static_cast<Size<M>>(slack_of(m, block, size_at(m, block))), room)};
}

template <class M>
TAGHEAP_INLINE bool seal_holds(M m, Position<M> block, Granules<M> size) {
  if (TAGHEAP_RARELY(!is_sealed(m, block, size)))
    return alarm(m, TAGHEAP_RULE_GUARD, offset_of(Field::footer, block + size), block);
  return true;
}

// For a granule that the start bitmap calls live. The guard vouches for the tag, which is what finds it.
template <class M>
TAGHEAP_SHARED bool live_block_holds(M m, Position<M> block) {
  if (TAGHEAP_RARELY(!is_place(m, block)))
    return alarm_in_table(m, TAGHEAP_RULE_START_BITMAP, Table::starts, block.value / kWordBits);
  const Tag<M> tag = tag_at(m, block);
  if (TAGHEAP_RARELY(has_flag(tag, kFree) || !leads_on(m, block, size_of(tag))))
    return alarm_in(m, TAGHEAP_RULE_TILING, Field::tag, block);
  return seal_holds(m, block, size_of(tag));
}

}  // namespace tagheap::core
