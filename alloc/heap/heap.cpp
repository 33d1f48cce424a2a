// The C face of the core: pointers become offsets, and positions become pointers.
#include <tagheap/tagheap.h>

#include "alloc/core/memory.hpp"
#include "alloc/core/operations.hpp"
#include "alloc/core/region.hpp"

namespace core = tagheap::core;
using core::Memory;
using Bytes = core::Bytes<Memory>;
using Position = core::Position<Memory>;

tagheap_t *tagheap_init(void *memory, size_t size) {
  const core::Region region(memory, size);
  if (region.start != nullptr) do_init(Memory(region.start), region.limit);
  return static_cast<tagheap_t *>(region.start);
}

void tagheap_reset(tagheap_t *heap) {
  const Memory m(heap);
  do_init(m, Position{m.load(core::Header::limit)});
}

tagheap_status tagheap_grow(tagheap_t *heap, void *end) {
  const Memory m(heap);
  return do_grow(m, limit_of(m.address(), m.offset(end))) ? TAGHEAP_OK : TAGHEAP_BAD_REGION;
}

void *tagheap_malloc(tagheap_t *heap, size_t size) {
  const Memory m(heap);
  return m.payload(do_malloc(m, Bytes{size}));
}

void *tagheap_calloc(tagheap_t *heap, size_t count, size_t size) {
  const Memory m(heap);
  return m.payload(do_calloc(m, count, Bytes{size}));
}

void *tagheap_aligned_alloc(tagheap_t *heap, size_t alignment, size_t size) {
  const Memory m(heap);
  return m.payload(do_aligned_alloc(m, Bytes{alignment}, Bytes{size}));
}

tagheap_status tagheap_free(tagheap_t *heap, void *block) {
  const Memory m(heap);
  return do_free(m, m.offset(block)) || block == nullptr ? TAGHEAP_OK : TAGHEAP_BAD_POINTER;
}

void *tagheap_realloc(tagheap_t *heap, void *block, size_t size) {
  const Memory m(heap);
  if (block == nullptr) return tagheap_malloc(heap, size);
  if (size != 0) return m.payload(do_realloc(m, m.offset(block), Bytes{TAGHEAP_ALIGNMENT}, Bytes{size}));
  tagheap_free(heap, block);
  return nullptr;
}

void *tagheap_aligned_realloc(tagheap_t *heap, void *block, size_t alignment, size_t size) {
  const Memory m(heap);
  if (block == nullptr) return tagheap_aligned_alloc(heap, alignment, size);
  if (size != 0) return m.payload(do_realloc(m, m.offset(block), Bytes{alignment}, Bytes{size}));
  if (is_power_of_two(Bytes{alignment})) tagheap_free(heap, block);
  return nullptr;
}

tagheap_status tagheap_resize(tagheap_t *heap, void *block, size_t size) {
  const Memory m(heap);
  if (exists(do_resize(m, m.offset(block), Bytes{size}))) return TAGHEAP_OK;
  return exists(live_block(m, m.offset(block))) ? TAGHEAP_BAD_SIZE : TAGHEAP_BAD_POINTER;
}

size_t tagheap_usable_size(const tagheap_t *heap, const void *block) {
  const Memory m(heap);
  const Position live = live_block(m, m.offset(block));
  return exists(live) ? payload_bytes(size_at(m, live)).value : 0;
}

size_t tagheap_largest_request(const tagheap_t *heap) {
  const core::Granules<Memory> need = largest_need(Memory(heap));
  return exists(need) ? payload_bytes(need).value : 0;
}
