// The calls of <tagheap/guarded.h> that make a heap in a region, and make that longer.
#pragma once

#include "alloc/core/region.hpp"
#include "alloc/guarded/report.hpp"
#include "alloc/guarded/steps.hpp"

namespace tagheap::core {

// --- The preface: the granule before the heap ---

enum class Preface : unsigned { secret = 0, options = 8 };  // each is followed by its complement

template <class M>
Word<M> complement(Word<M> word) {
  return 0xFFFFFFFFU - word;
}

template <class M>
void write_preface(M m, Preface place, Word<M> value) {
  m.set_preface(unsigned(place), value);
  m.set_preface(unsigned(place) + kWordBytes, complement<M>(value));
}

// --- The handle ---

template <class M>
Position<M> guarded_limit_of(Bytes<M> memory, Bytes<M> size) {
  const Position<M> limit = limit_of(memory, size);
  return {limit.value > kSmallestRegion ? limit.value - 1U : 0U};
}

// `starts` and `heads` are the numbers of those tables' first words.
template <class M>
void keep_bounds(M m, Position<M> limit) {
  const Position<M> end = end_for(limit);
  m.keep(Kept::limit, limit.value);
  m.keep(Kept::end, end.value);
  m.keep(Kept::span, end.value - kFirstBlock);
  m.keep(Kept::starts, end.value * kGranuleWords);
  m.keep(Kept::heads, limit.value * kGranuleWords - 1U);
  m.keep(Kept::lists, class_count(limit));
}

template <class M>
void keep_options(M m, Word<M> secret, Word<M> options) {
  m.keep(Kept::secret, secret);
  m.keep(Kept::key, key_for(secret));
  m.keep(Kept::options, options);
}

// The heap in a region that can hold one, behind `handle`.
template <class M>
M open_region(M handle, Bytes<M> memory, Bytes<M> size) {
  const M m = M(handle, memory.value + lead_of(memory).value + kGranuleBytes);
  m.open();
  keep_bounds(m, guarded_limit_of(memory, size));
  return m;
}

template <class M>
bool lies_apart(M handle, Bytes<M> memory, Bytes<M> size) {
  return handle.handle() != 0U &&
         (handle.handle() < memory.value || handle.handle() - memory.value >= size.value);
}

// --- The calls ---

// From that word up to the top's footer.
template <class M>
void fill_top(M m, Field field, Position<M> cell) {
  if (fills(m)) fill_words(m, field, cell, Field::footer, end_of(m));
}

template <class M>
void do_guarded_reset(M m) {
  write_preface(m, Preface::secret, m.kept(Kept::secret));
  write_preface(m, Preface::options, m.kept(Kept::options));
  do_reset(m);
  fill_top(m, Field::next, Position<M>{kFirstBlock});
}

template <class M>
Bytes<M> do_guarded_init_with(M handle, Bytes<M> memory, Bytes<M> size, Word<M> secret, Word<M> options) {
  if (!exists(guarded_limit_of(memory, size)) || !lies_apart(handle, memory, size) || options > kFillsFreed)
    return {0U};
  const M m = open_region(handle, memory, size);
  keep_options(m, secret, options);
  do_guarded_reset(m);
  return {m.handle()};
}

template <class M>
Bytes<M> do_guarded_init(M handle, Bytes<M> memory, Bytes<M> size) {
  return do_guarded_init_with(handle, memory, size, Word<M>{0U}, Word<M>{0U});
}

template <class M>
tagheap_status do_guarded_grow(M m, Bytes<M> past) {
  const Position<M> limit = limit_of(Bytes<M>{m.base()}, offset_to(m, past));
  const Position<M> old_limit = limit_at(m);
  if (limit < old_limit || limit.value == kTooLarge - 1) return TAGHEAP_BAD_REGION;
  if (!end_holds(m)) return report(m);
  const Position<M> end = end_of(m);
  const Position<M> top = end - free_before(m, end);
  keep_bounds(m, limit);
  move_tables(m, old_limit, limit);
  close_heap(m, top, limit);
  if (top != end) {
    fill_top(m, Field::footer, end);
  } else if (top != end_of(m)) {
    fill_top(m, Field::next, top);
  }
  return TAGHEAP_OK;
}

}  // namespace tagheap::core
