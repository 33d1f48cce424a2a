// Reporting an alarm, with the block that is most likely at fault.
#pragma once

#include "alloc/core/bitmaps.hpp"
#include "alloc/guarded/guard.hpp"

namespace tagheap::core {

inline constexpr unsigned kLookBack = 256;  // live blocks or words of the bitmap: at most 128 KiB

// Whether a place's tag leads nowhere, or to a word whose last two bytes are not its guard's.
template <class M>
bool has_run_out(M m, Position<M> block) {
  if (!leads_on(m, block, size_at(m, block))) return true;
  const Word<M> last = m.peek(block + size_at(m, block), 0U);
  const Word<M> key = m.kept(Kept::key);
  return guard_for(key, block, slack_in(key, block, last, 3)) / 0x10000U != last / 0x10000U;
}

// The last live block before `from` in the same word of the bitmap, or else that word's first granule.
template <class M>
Position<M> skip_back(M m, Position<M> from) {
  const Word<M> index = (from.value - 1U) / kWordBits;
  const Word<M> bits = m.load(Table::starts, index) & ~bits_above<M>(from.value - 1U);
  return {index * kWordBits + highest_bit<M>(bits | 1U)};
}

// A long overrun leaves a trail of live blocks that have run out, and the leftmost is its source.
template <class M>
struct Trail {
  Position<M> source;
  Position<M> reached;
  Word<M> rounds;

  bool step(M m) {
    if (rounds == kLookBack || !exists(reached)) return false;
    rounds = rounds + 1U;
    reached = skip_back(m, reached);
    if (!is_place(m, reached) || !is_live(m, reached)) return true;
    if (!has_run_out(m, reached)) return false;
    source = reached;
    return true;
  }
};

template <class M>
Position<M> culprit(M m, Position<M> block) {
  if (is_place(m, block) && is_live(m, block) && !has_run_out(m, block)) return block;
  return repeat(Trail<M>{block, block, 0U}, m).source;
}

// For a guard that still knows its slack, that is the byte past the size asked for.
template <class M>
Bytes<M> alarm_address(M m) {
  const Position<M> block{m.kept(Kept::block)};
  const Size<M> word = m.base() + static_cast<Size<M>>(m.kept(Kept::word)) * kWordBytes;
  if (m.kept(Kept::rule) == unsigned(TAGHEAP_RULE_OPTIONS)) return {word - kGranuleBytes};
  if (m.kept(Kept::rule) != unsigned(TAGHEAP_RULE_GUARD) || has_run_out(m, block)) return {word};
  return {word -
          static_cast<Size<M>>(slack_in(m.kept(Kept::key), block, m.peek(block + size_at(m, block), 0U), 3))};
}

template <class M>
TAGHEAP_COLD tagheap_status report(M m) {
  const Position<M> block{m.kept(Kept::block)};
  const Position<M> source = culprit(m, block);
  // A tag that was overrun leads to some word that is no guard.
  if (m.kept(Kept::rule) == unsigned(TAGHEAP_RULE_GUARD) && source != block)
    alarm_in(m, TAGHEAP_RULE_TILING, Field::tag, block);
  const Position<M> blamed = is_place(m, source) ? source : Position<M>{0U};
  m.note(m.kept(Kept::rule), alarm_address(m).value, pointer_to(m, blamed).value);
  m.keep(Kept::rule, unsigned(TAGHEAP_RULE_NONE));
  if (m.handler() != 0U) m.call_handler();
  return TAGHEAP_CORRUPT;
}

// Every call that can raise the alarm ends with this, or with report().
template <class M, class Result>
TAGHEAP_INLINE Result reporting(M m, Result result) {
  if (is_alarmed(m)) report(m);
  return result;
}

template <class M>
TAGHEAP_INLINE tagheap_status unless_alarmed(M m, tagheap_status status) {
  return is_alarmed(m) ? report(m) : status;
}

}  // namespace tagheap::core
