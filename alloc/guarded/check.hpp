// The calls of <tagheap/guarded.h> that look at the whole heap at once.
#pragma once

#include "alloc/core/check.hpp"
#include "alloc/guarded/region.hpp"

namespace tagheap::core {

// --- What the handle knows too ---

template <class M>
bool word_holds(M m, Header word, Word<M> value, tagheap_rule rule) {
  return m.stored(word) == value ? true : alarm_in_header(m, rule, word);
}

template <class M>
bool preface_holds(M m, Preface place, Word<M> value) {
  const bool has_value = m.preface(unsigned(place)) == value;
  if (has_value && m.preface(unsigned(place) + kWordBytes) == complement<M>(value)) return true;
  const Bytes<M> word{unsigned(place) + (has_value ? kWordBytes : 0U)};
  return alarm(m, TAGHEAP_RULE_OPTIONS, word, Position<M>{0U});
}

template <class M>
bool header_holds(M m) {
  return word_holds(m, Header::magic, Word<M>{M::kMagic}, TAGHEAP_RULE_MAGIC) &&
         word_holds(m, Header::version, Word<M>{kFormatVersion}, TAGHEAP_RULE_VERSION) &&
         word_holds(m, Header::limit, limit_at(m).value, TAGHEAP_RULE_EXTENT) &&
         word_holds(m, Header::end, end_of(m).value, TAGHEAP_RULE_EXTENT) &&
         preface_holds(m, Preface::secret, m.kept(Kept::secret)) &&
         preface_holds(m, Preface::options, m.kept(Kept::options));
}

// --- The walk ---

// Stops at the end, or at the first block that does not hold.
template <class M, class Visitor>
struct WaryTour {
  Position<M> block;

  bool step(M m, Visitor visit) {
    if (block >= end_of(m)) return false;
    const Tag<M> tag = tag_at(m, block);
    const bool is_free = has_flag(tag, kFree);
    if (!(is_free ? free_block_holds(m, block) : live_block_holds(m, block))) return false;
    visit(pointer_to(m, block), is_free ? room_in(size_of(tag)) : size_asked(m, block), !is_free);
    block = block + size_of(tag);
    return true;
  }
};

template <class M, class Visitor>
tagheap_status do_guarded_walk(M m, Visitor visit) {
  repeat(WaryTour<M, Visitor>{kFirstBlock}, m, visit);
  return unless_alarmed(m, TAGHEAP_OK);
}

// --- The full check ---

// Stops at the end, at a broken guard or fill, or at a tag that leads nowhere, which is the plain checker's
// to name.
template <class M>
struct ContentsWalk {
  Position<M> block;

  bool step(M m) {
    const Granules<M> size = size_at(m, block);
    if (!ends_by(block, size, end_of(m))) return false;
    if (!has_flag(tag_at(m, block), kFree)) {
      if (!seal_holds(m, block, size)) return false;
    } else if (fills(m) && footer_before(m, block + size) == size) {
      if (!(is_listed(m, block, size) || links_are_filled(m, block, block)) || !is_filled(m, block, size))
        return false;
    }
    block = block + size;
    return true;
  }
};

template <class M>
M reopen_region(M handle, Bytes<M> memory, Bytes<M> size) {
  const M m = open_region(handle, memory, size);
  keep_options(m, m.preface(unsigned(Preface::secret)),
               least(m.preface(unsigned(Preface::options)), Word<M>{kFillsFreed}));
  return m;
}

// The guards come first, since an overrun explains the broken tags that follow it. The fault's word is
// counted from `memory`.
template <class M>
Fault<M> first_guarded_fault(M scratch, Bytes<M> memory, Bytes<M> size) {
  if (!exists(guarded_limit_of(memory, size))) return {unsigned(TAGHEAP_RULE_REGION), {0U}};
  const M m = reopen_region(scratch, memory, size);
  if (header_holds(m)) repeat(ContentsWalk<M>{kFirstBlock}, m);
  if (is_alarmed(m)) return {m.kept(Kept::rule), {alarm_address(m).value - memory.value}};
  Fault<M> fault = no_fault<M>();
  if (is_sound(m, limit_at(m), fault)) return fault;
  return {fault.rule, {m.base() - memory.value + fault.word.value}};
}

template <class M, class Report>
tagheap_status do_guarded_check(M scratch, Bytes<M> memory, Bytes<M> size, Bytes<M> pointer, Report report) {
  const Fault<M> fault = first_guarded_fault(scratch, memory, size);
  if (pointer.value != 0U) report(fault);
  return fault.is_found() ? TAGHEAP_CORRUPT : TAGHEAP_OK;
}

template <class M>
Bytes<M> do_guarded_attach(M handle, M scratch, Bytes<M> memory, Bytes<M> size) {
  if (!lies_apart(handle, memory, size) || first_guarded_fault(scratch, memory, size).is_found()) return {0U};
  return {reopen_region(handle, memory, size).handle()};
}

}  // namespace tagheap::core
