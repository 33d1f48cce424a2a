// The checker. It trusts a word only after the words that locate it have passed.
#pragma once

#include <tagheap/tagheap.h>

#include "alloc/core/free_index.hpp"
#include "alloc/core/region.hpp"

namespace tagheap::core {

template <class M>
struct Fault {
  Word<M> rule;  // a tagheap_rule
  Bytes<M> word;

  bool is_found() const { return rule != unsigned(TAGHEAP_RULE_NONE); }

  // Each gives whether to go on.
  bool broken(tagheap_rule which, Bytes<M> where) {
    rule = unsigned(which);
    word = where;
    return false;
  }
  bool unless(bool holds, tagheap_rule which, Header where) {
    return holds ? true : broken(which, offset_of<M>(where));
  }
};

template <class M>
Fault<M> no_fault() {
  return {unsigned(TAGHEAP_RULE_NONE), {0U}};
}

// --- The blocks, from left to right ---

template <class M>
struct BlockWalk {
  Position<M> block;
  Position<M> marked;  // the first start bit that no live block has answered for
  bool follows_free;
  Granules<M> used;
  Word<M> live;
  Word<M> listable;  // free blocks before `bound` that belong in a list
  Fault<M> fault;

  TAGHEAP_INLINE bool step(M m, Position<M> end, Position<M> bound) {
    const Tag<M> tag = tag_at(m, block);
    const Bytes<M> word = offset_of(Field::tag, block);
    if (block == end && exists(with_left_free(tag, false))) return fault.broken(TAGHEAP_RULE_END_TAG, word);
    if (block != end && !ends_by(block, size_of(tag), end)) return fault.broken(TAGHEAP_RULE_TILING, word);
    if (has_flag(tag, kLeftFree) != follows_free) return fault.broken(TAGHEAP_RULE_LEFT_FLAG, word);
    if (block == end) return marked.value == M::kTooLarge ? false : wrong_bit(m, marked);
    const Position<M> right = block + size_of(tag);
    follows_free = has_flag(tag, kFree);
    if (follows_free) {
      if (has_flag(tag, kLeftFree)) return fault.broken(TAGHEAP_RULE_MERGED, word);
      if (footer_before(m, right) != size_of(tag))
        return fault.broken(TAGHEAP_RULE_FOOTER, offset_of(Field::footer, right));
      if (block < bound && is_listed(m, block, size_of(tag))) listable = listable + 1U;
    } else {
      if (marked != block) return wrong_bit(m, marked < block ? marked : block);
      marked = live_from(m, block + Granules<M>{1U});
      used = used + size_of(tag);
      live = live + 1U;
    }
    block = right;
    return true;
  }

  bool wrong_bit(M m, Position<M> start) {
    return fault.broken(TAGHEAP_RULE_START_BITMAP, offset_of(m, Table::starts, start.value / M::kWordBits));
  }
};

template <class M>
BlockWalk<M> walk_blocks(M m, Position<M> bound) {
  const Position<M> marked = live_from(m, Position<M>{0U});
  return repeat(BlockWalk<M>{{kFirstBlock}, marked, false, {0U}, 0U, 0U, no_fault<M>()}, m, end_of(m), bound);
}

// --- The lists, once the blocks have passed ---

// Whether a free block other than the top starts here. A payload can imitate one, but cannot make a live
// block name it as its left neighbour.
template <class M>
TAGHEAP_INLINE bool is_inner_free(M m, Position<M> block) {
  if (block.value < kFirstBlock || block >= end_of(m)) return false;
  const Granules<M> size = size_at(m, block);
  const Position<M> right = block + size;
  return exists(size) && right < end_of(m) && is_live(m, right) && free_before(m, right) == size;
}

// Goes over the part of a list that has passed, to tell a cycle from a wrong back link.
template <class M>
struct Retrace {
  Position<M> block;

  bool step(M m, Position<M> wanted, Position<M> last) {
    if (block == wanted || block == last) return false;
    block = next_of(m, block);
    return true;
  }
};

// No block is met twice: its class names one list, and its back link one place in it.
template <class M>
struct ListWalk {
  SizeClass<M> list;
  Position<M> previous;
  Word<M> listed;  // blocks before `bound`
  Fault<M> fault;

  TAGHEAP_INLINE bool step(M m, Word<M> lists, Position<M> bound) {
    const Position<M> block = exists(previous) ? next_of(m, previous) : head_of(m, list);
    if (!exists(block)) {
      list.value = list.value + 1U;
      previous = block;
      return list.value < lists;
    }
    if (!is_inner_free(m, block) || block == spare_of(m)) return wrong_link(m, TAGHEAP_RULE_LIST_MEMBER);
    if (class_of(size_at(m, block)) != list) return wrong_link(m, TAGHEAP_RULE_LIST_CLASS);
    if (m.load(Field::previous, block) != previous.value) {
      if (exists(previous) && repeat(Retrace<M>{head_of(m, list)}, m, block, previous).block == block)
        return wrong_link(m, TAGHEAP_RULE_NO_CYCLE);
      return fault.broken(TAGHEAP_RULE_BACK_LINK, offset_of(Field::previous, block));
    }
    if (block < bound) listed = listed + 1U;
    previous = block;
    return true;
  }

  bool wrong_link(M m, tagheap_rule rule) {
    if (exists(previous)) return fault.broken(rule, offset_of(Field::next, previous));
    return fault.broken(rule, offset_of(m, Table::heads, list.value));
  }
};

template <class M>
ListWalk<M> walk_lists(M m, Position<M> bound) {
  return repeat(ListWalk<M>{{0U}, {0U}, 0U, no_fault<M>()}, m, class_count(limit_at(m)), bound);
}

// With nowhere to mark visits, the first block that no list holds is found by bisection: 30 rounds at most.
template <class M>
struct Bisection {
  Position<M> agree;
  Position<M> differ;

  bool step(M m) {
    if (distance(agree, differ).value <= 1U) return false;
    const Position<M> middle{(agree.value + differ.value) / 2U};
    (walk_lists(m, middle).listed == walk_blocks(m, middle).listable ? agree : differ) = middle;
    return true;
  }
};

// Stops at the first class whose bit is wrong, or else at M::kTooLarge.
template <class M>
struct ClassWalk {
  SizeClass<M> list;

  TAGHEAP_INLINE bool step(M m, Word<M> lists) {
    if (list.value == lists) {
      list = class_from(m, list);
      return false;
    }
    if (has_class(m, list) != exists(head_of(m, list))) return false;
    list.value = list.value + 1U;
    return true;
  }
};

// --- Every rule, in turn ---

template <class M>
bool header_is_sound(M m, Position<M> limit, Fault<M> &fault) {
  return fault.unless(m.load(Header::magic) == M::kMagic, TAGHEAP_RULE_MAGIC, Header::magic) &&
         fault.unless(m.load(Header::version) == kFormatVersion, TAGHEAP_RULE_VERSION, Header::version) &&
         fault.unless(limit_at(m) == limit, TAGHEAP_RULE_EXTENT, Header::limit) &&
         fault.unless(end_of(m) == end_for(limit), TAGHEAP_RULE_EXTENT, Header::end);
}

template <class M>
bool index_is_sound(M m, Word<M> listable, Fault<M> &fault) {
  const Position<M> spare = spare_of(m);
  if (!fault.unless(!exists(spare) || is_inner_free(m, spare), TAGHEAP_RULE_SPARE, Header::spare))
    return false;
  const ListWalk<M> lists = walk_lists(m, end_of(m));
  fault = lists.fault;
  if (fault.is_found()) return false;
  if (lists.listed != listable) {
    const Position<M> lost = repeat(Bisection<M>{{kFirstBlock}, end_of(m)}, m).agree;
    return fault.broken(TAGHEAP_RULE_LISTED, offset_of(Field::tag, lost));
  }
  const SizeClass<M> wrong = repeat(ClassWalk<M>{0U}, m, class_count(limit_at(m))).list;
  if (wrong.value != M::kTooLarge)
    return fault.broken(TAGHEAP_RULE_CLASS_BITMAP, offset_of(m, Table::classes, wrong.value / M::kWordBits));
  return fault.unless(rows_are_right(m), TAGHEAP_RULE_ROW_BITMAP, Header::rows);
}

template <class M>
bool is_sound(M m, Position<M> limit, Fault<M> &fault) {
  if (!header_is_sound(m, limit, fault)) return false;
  const BlockWalk<M> blocks = walk_blocks(m, end_of(m));
  fault = blocks.fault;
  const Granules<M> peak{m.load(Header::peak)};
  const Granules<M> capacity = distance(Position<M>{kFirstBlock}, end_of(m));
  return !fault.is_found() && index_is_sound(m, blocks.listable, fault) &&
         fault.unless(m.load(Header::used) == blocks.used.value, TAGHEAP_RULE_USED_COUNT, Header::used) &&
         fault.unless(m.load(Header::blocks) == blocks.live, TAGHEAP_RULE_BLOCK_COUNT, Header::blocks) &&
         fault.unless(peak >= blocks.used && capacity >= peak, TAGHEAP_RULE_PEAK, Header::peak);
}

// Its word is counted from `memory`.
template <class M>
Fault<M> first_fault(Bytes<M> memory, Bytes<M> size) {
  const Position<M> limit = limit_of(memory, size);
  if (!exists(limit)) return {unsigned(TAGHEAP_RULE_REGION), {0U}};
  Fault<M> fault = no_fault<M>();
  if (is_sound(heap_in(memory), limit, fault)) return fault;
  return {fault.rule, {lead_of(memory).value + fault.word.value}};
}

// `report` stores the fault at the caller's pointer.
template <class M, class Report>
tagheap_status do_check(Bytes<M> memory, Bytes<M> size, Bytes<M> pointer, Report report) {
  const Fault<M> fault = first_fault(memory, size);
  if (pointer.value != 0U) report(fault);
  return fault.is_found() ? TAGHEAP_CORRUPT : TAGHEAP_OK;
}

template <class M>
Bytes<M> do_attach(Bytes<M> memory, Bytes<M> size) {
  if (first_fault(memory, size).is_found()) return {0U};
  return {heap_in(memory).base()};
}

}  // namespace tagheap::core
