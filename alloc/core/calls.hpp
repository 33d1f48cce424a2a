// The calls of <tagheap/tagheap.h> that hand out blocks, take them back and describe them.
#pragma once

#include <tagheap/tagheap.h>

#include "alloc/core/operations.hpp"

namespace tagheap::core {

template <class M>
TAGHEAP_SHARED Bytes<M> do_malloc(M m, Bytes<M> size) {
  return pointer_to(m, finish(m, allocate(m, granules_for(size))));
}

template <class M>
TAGHEAP_SHARED Bytes<M> do_calloc(M m, Bytes<M> count, Bytes<M> each) {
  const Position<M> block = finish(m, allocate(m, granules_for(product(count.value, each))));
  if (exists(block)) zero_payload(m, block, size_at(m, block));
  return pointer_to(m, block);
}

template <class M>
TAGHEAP_SHARED Bytes<M> do_aligned_alloc(M m, Bytes<M> alignment, Bytes<M> size) {
  if (!is_power_of_two(alignment)) return {0U};
  return pointer_to(m, finish(m, allocate_aligned(m, granules_for(size), alignment)));
}

template <class M>
TAGHEAP_SHARED tagheap_status do_free(M m, Bytes<M> pointer) {
  const Position<M> block = live_block(m, pointer);
  if (!exists(block)) return pointer.value == 0U ? TAGHEAP_OK : TAGHEAP_BAD_POINTER;
  m.give_back(block);
  return TAGHEAP_OK;
}

// realloc's other two meanings, kept out of its way.
template <class M>
TAGHEAP_APART Bytes<M> realloc_null(M m, Bytes<M> size) {
  return do_malloc(m, size);
}

template <class M>
TAGHEAP_APART Bytes<M> realloc_to_nothing(M m, Bytes<M> pointer) {
  do_free(m, pointer);
  return {0U};
}

template <class M>
TAGHEAP_INLINE Bytes<M> realloc_block(M m, Bytes<M> pointer, Bytes<M> alignment, Bytes<M> size) {
  if (size.value == 0U) return realloc_to_nothing(m, pointer);
  const Position<M> block = live_block(m, pointer);
  if (!exists(block)) return {0U};
  return pointer_to(m, finish(m, reallocate(m, block, granules_for(size), alignment)));
}

template <class M>
TAGHEAP_SHARED Bytes<M> do_realloc(M m, Bytes<M> pointer, Bytes<M> size) {
  if (pointer.value == 0U) return realloc_null(m, size);
  return realloc_block(m, pointer, Bytes<M>{M::kGranuleBytes}, size);
}

template <class M>
TAGHEAP_SHARED Bytes<M> do_aligned_realloc(M m, Bytes<M> pointer, Bytes<M> alignment, Bytes<M> size) {
  if (pointer.value == 0U) return do_aligned_alloc(m, alignment, size);
  if (!is_power_of_two(alignment)) return {0U};
  return realloc_block(m, pointer, alignment, size);
}

template <class M>
TAGHEAP_SHARED tagheap_status do_resize(M m, Bytes<M> pointer, Bytes<M> size) {
  const Position<M> block = live_block(m, pointer);
  if (!exists(block)) return TAGHEAP_BAD_POINTER;
  if (!resize_in_place(m, block, granules_for(size))) return TAGHEAP_BAD_SIZE;
  raise_peak(m);
  return TAGHEAP_OK;
}

template <class M>
TAGHEAP_SHARED Bytes<M> do_usable_size(M m, Bytes<M> pointer) {
  const Position<M> block = live_block(m, pointer);
  return exists(block) ? payload_bytes(size_at(m, block)) : Bytes<M>{0U};
}

template <class M>
TAGHEAP_SHARED Bytes<M> do_largest_request(M m) {
  const Granules<M> need = largest_need(m);
  return exists(need) ? payload_bytes(need) : Bytes<M>{0U};
}

}  // namespace tagheap::core
