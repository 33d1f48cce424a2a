// The patrol sweeps down the region a granule at a time, so no block need stay as it is between two slices.
// Granule n also stands for list n. Free memory is known by the live block on its right, the anchor.
#pragma once

#include "alloc/guarded/check.hpp"

namespace tagheap::core {

template <class M>
bool class_holds(M m, SizeClass<M> list) {
  if (has_class(m, list)) return list_holds(m, list);
  if (!exists(head_of(m, list))) return true;
  return alarm_in_table(m, TAGHEAP_RULE_CLASS_BITMAP, Table::classes, list.value / kWordBits);
}

template <class M>
bool anchor_holds(M m, Position<M> anchor) {
  if (anchor == end_of(m)) return end_holds(m);
  return live_block_holds(m, anchor) && left_holds(m, anchor) && right_holds(m, anchor + size_at(m, anchor));
}

template <class M>
struct Patrol {
  Position<M> sweep;
  Position<M> anchor;
  Position<M> free_from;  // up to the anchor

  bool step(M m, Position<M> stop) {
    if (sweep == stop) return false;
    sweep = sweep - Granules<M>{1U};
    if (sweep.value < m.kept(Kept::lists) && !class_holds(m, SizeClass<M>{sweep.value})) return false;
    if (!is_live_or_end(m, sweep))
      return !fills(m) || free_from >= sweep || cell_is_filled(m, sweep, free_from);
    if (!anchor_holds(m, sweep)) return false;
    anchor = sweep;
    free_from = anchor - free_before(m, anchor);
    return true;
  }
};

template <class M>
bool control_holds(M m) {
  if (!header_holds(m) || !spare_holds(m) || !first_bit_holds(m)) return false;
  return rows_are_right(m) ? true : alarm_in_header(m, TAGHEAP_RULE_ROW_BITMAP, Header::rows);
}

// The anchor may have been freed since the last slice. Then the free memory before it waits for the next lap.
template <class M>
Patrol<M> resume_patrol(M m) {
  const Position<M> sweep{m.kept(Kept::sweep)};
  const Position<M> anchor{m.kept(Kept::anchor)};
  if (!exists(sweep)) {
    control_holds(m);
    return {limit_at(m), {0U}, {kTooLarge}};
  }
  if (!exists(anchor) || !is_live_or_end(m, anchor) || !left_holds(m, anchor))
    return {sweep, {0U}, {kTooLarge}};
  return {sweep, anchor, anchor - free_before(m, anchor)};
}

template <class M>
tagheap_status do_guarded_patrol(M m, Bytes<M> bytes) {
  Patrol<M> patrol = resume_patrol(m);
  const Granules<M> slice = bytes.value < kGranuleBytes ? Granules<M>{1U} : whole_granules<M>(bytes.value);
  if (!is_alarmed(m))
    patrol = repeat(patrol, m, patrol.sweep - least(slice, Granules<M>{patrol.sweep.value}));
  m.keep(Kept::sweep, patrol.sweep.value);
  m.keep(Kept::anchor, patrol.anchor.value);
  if (!exists(patrol.sweep)) m.set_laps(m.laps() + 1U);
  return unless_alarmed(m, TAGHEAP_OK);
}

}  // namespace tagheap::core
