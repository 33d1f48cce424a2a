// The calls of <tagheap/guarded.h> on blocks. Each is the plain operation, between a check of the block that
// it is given and the sealing of the one that it gives.
#pragma once

#include "alloc/core/operations.hpp"
#include "alloc/core/stats.hpp"
#include "alloc/guarded/report.hpp"
#include "alloc/guarded/steps.hpp"

namespace tagheap::core {

// The live block at a caller's pointer, or none. None for damage too, with the alarm raised.
template <class M>
TAGHEAP_SHARED Position<M> sealed_block(M m, Bytes<M> pointer) {
  const Position<M> block = live_block(m, pointer);
  return exists(block) && live_block_holds(m, block) ? block : Position<M>{0U};
}

// An overrun that clears start bits makes good pointers look bad.
template <class M>
TAGHEAP_COLD tagheap_status refuse_pointer(M m) {
  if (!is_alarmed(m) && end_holds(m)) first_bit_holds(m);
  return unless_alarmed(m, TAGHEAP_BAD_POINTER);
}

template <class M>
TAGHEAP_COLD Bytes<M> refuse(M m, Bytes<M> size) {
  if (!is_alarmed(m)) search_holds(m, class_of(guarded_need(size)));
  return reporting(m, Bytes<M>{0U});
}

// No block leaves the heap but through here.
template <class M>
TAGHEAP_SHARED Bytes<M> hand_out(M m, Position<M> block, Bytes<M> size) {
  if (!exists(block)) return refuse(m, size);
  const Granules<M> need = guarded_need(size);
  raise_peak(m);
  seal(m, block, need, static_cast<Word<M>>(room_in(need).value - size.value) % kGranuleBytes);
  return pointer_to(m, block);
}

// --- malloc and free are compiled twice, so that the copy for a heap with no fill makes no call. ---

template <class M>
TAGHEAP_SHARED Bytes<M> guarded_malloc(M m, Bytes<M> size) {
  return hand_out(m, allocate(m, guarded_need(size)), size);
}

template <class M>
TAGHEAP_SHARED tagheap_status guarded_free(M m, Bytes<M> pointer) {
  const Position<M> block = sealed_block(m, pointer);
  if (exists(block) && try_release(m, block)) return TAGHEAP_OK;
  return pointer.value == 0U ? TAGHEAP_OK : refuse_pointer(m);
}

template <class M>
TAGHEAP_APART Bytes<M> malloc_apart(M m, Bytes<M> size) {
  return guarded_malloc(m, size);
}

template <class M>
TAGHEAP_APART tagheap_status free_apart(M m, Bytes<M> pointer) {
  return guarded_free(m, pointer);
}

template <class M>
TAGHEAP_INLINE Bytes<M> do_guarded_malloc(M m, Bytes<M> size) {
  return fills(m) ? malloc_apart(m, size) : guarded_malloc(m, size);
}

template <class M>
TAGHEAP_INLINE tagheap_status do_guarded_free(M m, Bytes<M> pointer) {
  return fills(m) ? free_apart(m, pointer) : guarded_free(m, pointer);
}

// --- The rest ---

template <class M>
Bytes<M> do_guarded_calloc(M m, Bytes<M> count, Bytes<M> each) {
  const Bytes<M> size = product(count.value, each);
  const Position<M> block = allocate(m, guarded_need(size));
  if (exists(block)) zero_payload(m, block, guarded_need(size));
  return hand_out(m, block, size);
}

template <class M>
TAGHEAP_APART Bytes<M> do_guarded_aligned_alloc(M m, Bytes<M> alignment, Bytes<M> size) {
  if (!is_power_of_two(alignment)) return {0U};
  return reporting(m, hand_out(m, allocate_aligned(m, guarded_need(size), alignment), size));
}

template <class M>
TAGHEAP_SHARED Bytes<M> guarded_realloc(M m, Bytes<M> pointer, Bytes<M> alignment, Bytes<M> size) {
  if (size.value == 0U) {
    free_apart(m, pointer);
    return {0U};
  }
  const Position<M> block = sealed_block(m, pointer);
  if (exists(block))
    return reporting(m, hand_out(m, reallocate(m, block, guarded_need(size), alignment), size));
  refuse_pointer(m);
  return {0U};
}

template <class M>
TAGHEAP_INLINE Bytes<M> do_guarded_realloc(M m, Bytes<M> pointer, Bytes<M> size) {
  if (pointer.value == 0U) return malloc_apart(m, size);
  return guarded_realloc(m, pointer, Bytes<M>{kGranuleBytes}, size);
}

template <class M>
Bytes<M> do_guarded_aligned_realloc(M m, Bytes<M> pointer, Bytes<M> alignment, Bytes<M> size) {
  if (pointer.value == 0U) return do_guarded_aligned_alloc(m, alignment, size);
  if (!is_power_of_two(alignment)) return {0U};
  return guarded_realloc(m, pointer, alignment, size);
}

template <class M>
tagheap_status do_guarded_resize(M m, Bytes<M> pointer, Bytes<M> size) {
  const Position<M> block = sealed_block(m, pointer);
  if (!exists(block)) return refuse_pointer(m);
  if (!resize_in_place(m, block, guarded_need(size))) return unless_alarmed(m, TAGHEAP_BAD_SIZE);
  hand_out(m, block, size);
  return reporting(m, TAGHEAP_OK);
}

template <class M>
Bytes<M> do_guarded_usable_size(M m, Bytes<M> pointer) {
  const Position<M> block = sealed_block(m, pointer);
  if (exists(block)) return size_asked(m, block);
  refuse_pointer(m);
  return {0U};
}

template <class M>
Bytes<M> do_guarded_largest_request(M m) {
  const Granules<M> need = search_holds(m, highest_class(m)) ? largest_need(m) : Granules<M>{0U};
  return reporting(m, exists(need) ? room_in(need) : Bytes<M>{0U});
}

template <class Stats, class M>
Stats do_guarded_get_stats(M m) {
  return do_get_stats<Stats>(m);
}

template <class M>
void do_guarded_reset_peak(M m) {
  do_reset_peak(m);
}

}  // namespace tagheap::core
