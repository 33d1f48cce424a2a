// What must hold before a step of the core may run. Each tag, footer, link and head that the step is to
// follow must lead to a place inside the heap, and agree with another word. A check that fails raises the
// alarm.
#pragma once

#include "alloc/guarded/fill.hpp"
#include "alloc/guarded/guard.hpp"

namespace tagheap::core {

// --- Free blocks ---

template <class M>
TAGHEAP_SHARED bool is_live_or_end(M m, Position<M> block) {
  return block == end_of(m) || is_live(m, block);
}

// For a place or the end, where a free block of `size` should be. A payload can imitate a footer, but not the
// live block that must follow it. That is asked only where nothing but the tag gave the size.
template <class M>
TAGHEAP_SHARED bool extent_holds(M m, Position<M> block, Granules<M> size, bool is_known) {
  if (TAGHEAP_RARELY(!leads_on(m, block, size) || tag_at(m, block) != make_tag(size, kFree) ||
                     !(is_known || is_live_or_end(m, block + size))))
    return alarm_in(m, TAGHEAP_RULE_TILING, Field::tag, block);
  if (TAGHEAP_RARELY(footer_before(m, block + size) != size))
    return alarm(m, TAGHEAP_RULE_FOOTER, offset_of(Field::footer, block + size), block);
  return true;
}

template <class M>
TAGHEAP_INLINE bool free_block_holds(M m, Position<M> block) {
  return extent_holds(m, block, size_at(m, block), false);
}

// --- Lists. Whether a link leads anywhere is hard to predict, so the same words are read either way. ---

template <class M>
TAGHEAP_SHARED bool next_holds(M m, Position<M> block) {
  const Position<M> next = next_of(m, block);
  const Position<M> linked = either(next, block);
  if (TAGHEAP_RARELY(!is_place(m, linked))) return alarm_in(m, TAGHEAP_RULE_LIST_MEMBER, Field::next, block);
  const Position<M> back{m.load(Field::previous, linked)};
  if (TAGHEAP_RARELY((exists(next) ? back : block) != block))
    return alarm_in(m, TAGHEAP_RULE_BACK_LINK, Field::previous, next);
  return true;
}

// For a free block that is to be withdrawn.
template <class M>
TAGHEAP_SHARED bool links_hold(M m, Position<M> block, Granules<M> size) {
  if (!is_listed(m, block, size)) return !fills(m) || links_are_filled(m, block, block);
  if (!next_holds(m, block)) return false;
  const Position<M> previous{m.load(Field::previous, block)};
  if (!exists(previous) && head_of(m, class_of(size)) == block) return true;
  if (TAGHEAP_RARELY(!is_place(m, previous)))
    return alarm_in(m, TAGHEAP_RULE_BACK_LINK, Field::previous, block);
  if (TAGHEAP_RARELY(next_of(m, previous) != block))
    return alarm_in(m, TAGHEAP_RULE_LIST_MEMBER, Field::next, previous);
  return true;
}

// For a list that the place `block` is to be pushed on.
template <class M>
TAGHEAP_SHARED bool head_holds(M m, SizeClass<M> list, Position<M> block) {
  const Position<M> head = head_of(m, list);
  const Position<M> linked = either(head, block);
  if (TAGHEAP_RARELY(!is_place(m, linked)))
    return alarm_in_table(m, TAGHEAP_RULE_LIST_MEMBER, Table::heads, list.value);
  if (TAGHEAP_RARELY(least(m.load(Field::previous, linked), head.value) != 0U))
    return alarm_in(m, TAGHEAP_RULE_BACK_LINK, Field::previous, head);
  return true;
}

// A new spare sends the old one to its list.
template <class M>
TAGHEAP_SHARED bool spare_holds(M m) {
  const Position<M> spare = spare_of(m);
  if (!exists(spare)) return true;
  if (TAGHEAP_RARELY(!is_place(m, spare))) return alarm_in_header(m, TAGHEAP_RULE_SPARE, Header::spare);
  return free_block_holds(m, spare) && links_hold(m, spare, size_at(m, spare)) &&
         head_holds(m, class_of(size_at(m, spare)), spare);
}

// --- Giving back ---

// For a place or the end.
template <class M>
TAGHEAP_SHARED bool left_holds(M m, Position<M> block) {
  if (!has_flag(tag_at(m, block), kLeftFree)) return true;
  const Granules<M> size = footer_before(m, block);
  if (TAGHEAP_RARELY(!ends_by(Position<M>{kFirstBlock}, size, block)))
    return alarm_in(m, TAGHEAP_RULE_FOOTER, Field::footer, block);
  if (TAGHEAP_RARELY(tag_at(m, block - size) != make_tag(size, kFree)))
    return alarm_in(m, TAGHEAP_RULE_TILING, Field::tag, block - size);
  return links_hold(m, block - size, size);
}

// For where a live block's tag leads.
template <class M>
TAGHEAP_SHARED bool right_holds(M m, Position<M> right) {
  const Tag<M> tag = tag_at(m, right);
  if (has_flag(tag, kFree)) return free_block_holds(m, right) && links_hold(m, right, size_of(tag));
  if (TAGHEAP_RARELY(!is_live_or_end(m, right)))
    return alarm_in(m, TAGHEAP_RULE_START_BITMAP, Field::tag, right);
  return true;
}

// The block's own tag has held.
template <class M>
TAGHEAP_INLINE bool is_safe_to_release(M m, Position<M> block) {
  const Tag<M> tag = tag_at(m, block);
  const Position<M> right = block + size_of(tag);
  if (!has_flag(tag, kLeftFree) && !has_flag(tag_at(m, right), kFree))
    return right_holds(m, right) && head_holds(m, class_of(size_of(tag)), block);
  if (!left_holds(m, block) || !right_holds(m, right)) return false;
  const Position<M> from = block - free_before(m, block);
  const Position<M> to = right + free_at(m, right);
  const bool takes_spare = (spare_of(m) == right && to != right) || (spare_of(m) == from && from != block);
  return takes_spare || to == end_of(m) || spare_holds(m);
}

template <class M>
TAGHEAP_SHARED bool try_release(M m, Position<M> block) {
  if (!is_safe_to_release(m, block)) return false;
  fills(m) ? fill_and_release(m, block) : release(m, block);
  return true;
}

// What cannot be released stays in use. A piece that was split off then needs a guard, or it would be blamed.
template <class M>
TAGHEAP_SHARED void give_back_warily(M m, Position<M> block) {
  const Granules<M> size = size_at(m, block);
  if (TAGHEAP_RARELY(!leads_on(m, block, size))) {
    alarm_in(m, TAGHEAP_RULE_TILING, Field::tag, block);
  } else if (!try_release(m, block) && !is_sealed(m, block, size)) {
    seal(m, block, size, Word<M>{0U});
  }
}

// --- Taking ---

// A damaged class bitmap can name a list that there is not.
template <class M>
TAGHEAP_INLINE bool alarm_in_head(M m, SizeClass<M> list) {
  if (list.value >= m.kept(Kept::lists))
    return alarm_in_header(m, TAGHEAP_RULE_CLASS_BITMAP, Header::classes);
  return alarm_in_table(m, TAGHEAP_RULE_LIST_MEMBER, Table::heads, list.value);
}

// For the head of a list that the class bitmap marks. A small list's number is its blocks' size.
template <class M>
TAGHEAP_SHARED bool first_holds(M m, Position<M> block, Granules<M> size, SizeClass<M> list) {
  if (TAGHEAP_RARELY(!is_place(m, block))) return alarm_in_head(m, list);
  if (!extent_holds(m, block, size, is_small(size) && size.value == list.value)) return false;
  if (TAGHEAP_RARELY(m.load(Field::previous, block) != 0U))
    return alarm_in(m, TAGHEAP_RULE_BACK_LINK, Field::previous, block);
  return next_holds(m, block);
}

// For a block that no list gave. If it is no place, it came from a footer.
template <class M>
TAGHEAP_INLINE bool found_holds(M m, Position<M> block, Granules<M> size) {
  if (TAGHEAP_RARELY(!is_place(m, block)))
    return alarm_in(m, TAGHEAP_RULE_FOOTER, Field::footer, least(block + size, end_of(m)));
  return extent_holds(m, block, size, false) && links_hold(m, block, size);
}

// The fill is checked through the cell where the rest of the block will start.
template <class M>
TAGHEAP_SHARED bool is_safe_to_take(M m, Position<M> block, Granules<M> size, Granules<M> need,
                                    SizeClass<M> list) {
  if (is_alarmed(m) || !(exists(list) ? first_holds(m, block, size, list) : found_holds(m, block, size)))
    return false;
  if (TAGHEAP_RARELY(size < need)) return alarm_in(m, TAGHEAP_RULE_LIST_CLASS, Field::tag, block);
  const bool is_spare = !exists(list) && block == spare_of(m);
  return (size == need || is_spare || block + size == end_of(m) || spare_holds(m)) &&
         (!fills(m) || is_filled(m, block, least(size, need + Granules<M>{1U})));
}

// --- Where a call has found nothing ---

template <class M>
TAGHEAP_APART bool end_holds(M m) {
  if (!exists(with_left_free(tag_at(m, end_of(m)), false))) return left_holds(m, end_of(m));
  return alarm_in(m, TAGHEAP_RULE_END_TAG, Field::tag, end_of(m));
}

// An overrun into the start bitmap meets this bit before any other that is set.
template <class M>
bool first_bit_holds(M m) {
  const Position<M> first = least(Position<M>{kFirstBlock} + free_at(m, Position<M>{kFirstBlock}), end_of(m));
  if (is_live_or_end(m, first)) return true;
  return alarm_in_table(m, TAGHEAP_RULE_START_BITMAP, Table::starts, first.value / kWordBits);
}

template <class M>
bool list_holds(M m, SizeClass<M> list) {
  return first_holds(m, head_of(m, list), size_found(m, head_of(m, list)), list);
}

// What a search from `list` passes over, so that damage is not taken for a full heap.
template <class M>
TAGHEAP_APART bool search_holds(M m, SizeClass<M> list) {
  const SizeClass<M> above = class_above(m, list);
  return end_holds(m) && spare_holds(m) && (!has_class(m, list) || list_holds(m, list)) &&
         (!exists(above) || list_holds(m, above));
}

}  // namespace tagheap::core
