// The C face of the guarded heap.
#include <tagheap/guarded.h>

#include "alloc/guarded/calls.hpp"
#include "alloc/guarded/machine.hpp"
#include "alloc/guarded/patrol.hpp"

using tagheap::core::as_address;
using tagheap::core::GuardedMemory;
using GuardedBytes = tagheap::core::Bytes<GuardedMemory>;

tagheap_guarded_t *tagheap_guarded_init(tagheap_guarded_t *heap, void *memory, size_t size) {
  return static_cast<tagheap_guarded_t *>(as_pointer(
      do_guarded_init(GuardedMemory(heap, 0), as_address<GuardedMemory>(memory), GuardedBytes{size})));
}

tagheap_guarded_t *tagheap_guarded_init_with(tagheap_guarded_t *heap, void *memory, size_t size,
                                             uint32_t secret, uint32_t options) {
  return static_cast<tagheap_guarded_t *>(as_pointer(do_guarded_init_with(
      GuardedMemory(heap, 0), as_address<GuardedMemory>(memory), GuardedBytes{size}, secret, options)));
}

tagheap_guarded_t *tagheap_guarded_attach(tagheap_guarded_t *heap, void *memory, size_t size) {
  tagheap_guarded_t scratch;
  return static_cast<tagheap_guarded_t *>(
      as_pointer(do_guarded_attach(GuardedMemory(heap, 0), GuardedMemory(&scratch, 0),
                                   as_address<GuardedMemory>(memory), GuardedBytes{size})));
}

void tagheap_guarded_reset(tagheap_guarded_t *heap) { do_guarded_reset(GuardedMemory(heap)); }

tagheap_status tagheap_guarded_grow(tagheap_guarded_t *heap, void *end) {
  return do_guarded_grow(GuardedMemory(heap), as_address<GuardedMemory>(end));
}

void *tagheap_guarded_malloc(tagheap_guarded_t *heap, size_t size) {
  return as_pointer(do_guarded_malloc(GuardedMemory(heap), GuardedBytes{size}));
}

void *tagheap_guarded_calloc(tagheap_guarded_t *heap, size_t count, size_t size) {
  return as_pointer(do_guarded_calloc(GuardedMemory(heap), GuardedBytes{count}, GuardedBytes{size}));
}

void *tagheap_guarded_aligned_alloc(tagheap_guarded_t *heap, size_t alignment, size_t size) {
  return as_pointer(
      do_guarded_aligned_alloc(GuardedMemory(heap), GuardedBytes{alignment}, GuardedBytes{size}));
}

void *tagheap_guarded_realloc(tagheap_guarded_t *heap, void *block, size_t size) {
  return as_pointer(
      do_guarded_realloc(GuardedMemory(heap), as_address<GuardedMemory>(block), GuardedBytes{size}));
}

void *tagheap_guarded_aligned_realloc(tagheap_guarded_t *heap, void *block, size_t alignment, size_t size) {
  return as_pointer(do_guarded_aligned_realloc(GuardedMemory(heap), as_address<GuardedMemory>(block),
                                               GuardedBytes{alignment}, GuardedBytes{size}));
}

tagheap_status tagheap_guarded_resize(tagheap_guarded_t *heap, void *block, size_t size) {
  return do_guarded_resize(GuardedMemory(heap), as_address<GuardedMemory>(block), GuardedBytes{size});
}

tagheap_status tagheap_guarded_free(tagheap_guarded_t *heap, void *block) {
  return do_guarded_free(GuardedMemory(heap), as_address<GuardedMemory>(block));
}

size_t tagheap_guarded_usable_size(const tagheap_guarded_t *heap, const void *block) {
  return do_guarded_usable_size(GuardedMemory(heap), as_address<GuardedMemory>(block)).value;
}

size_t tagheap_guarded_largest_request(const tagheap_guarded_t *heap) {
  return do_guarded_largest_request(GuardedMemory(heap)).value;
}

tagheap_stats tagheap_guarded_get_stats(const tagheap_guarded_t *heap) {
  return tagheap::core::do_guarded_get_stats<tagheap_stats>(GuardedMemory(heap));
}

void tagheap_guarded_reset_peak(tagheap_guarded_t *heap) { do_guarded_reset_peak(GuardedMemory(heap)); }

tagheap_status tagheap_guarded_walk(const tagheap_guarded_t *heap, tagheap_visitor *visit, void *context) {
  return do_guarded_walk(GuardedMemory(heap), [=](GuardedBytes block, GuardedBytes size, bool live) {
    visit(context, as_pointer(block), size.value, live);
  });
}

tagheap_status tagheap_guarded_patrol(tagheap_guarded_t *heap, size_t bytes) {
  return do_guarded_patrol(GuardedMemory(heap), GuardedBytes{bytes});
}

tagheap_status tagheap_guarded_check(const void *memory, size_t size, tagheap_fault *fault) {
  tagheap_guarded_t scratch;
  return do_guarded_check(GuardedMemory(&scratch, 0), as_address<GuardedMemory>(memory), GuardedBytes{size},
                          as_address<GuardedMemory>(fault), [=](tagheap::core::Fault<GuardedMemory> found) {
                            *fault = {static_cast<tagheap_rule>(found.rule), found.word.value};
                          });
}
