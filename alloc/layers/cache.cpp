// The cache keeps a byte for each granule of the heap. That tells a caller's small block from a cached one
// and from a stray pointer, exactly, and gives its size without a read of the block, which is seldom in the
// processor's cache when it is freed.
#include <tagheap/cache.h>

#include "alloc/core/memory.hpp"
#include "alloc/core/operations.hpp"

namespace tagheap::cache {

using core::Field;
using core::Memory;
using Block = core::Position<Memory>;
using Bytes = core::Bytes<Memory>;
using Granules = core::Granules<Memory>;

constexpr uint32_t kSizes = 32;  // in granules, from 1
constexpr size_t kLargest = kSizes * core::kGranuleBytes - core::kWordBytes;
constexpr uint32_t kRunGranules = 128;  // an empty stack is refilled from one run of about this length

// A granule's mark is one of these, or the size of the caller's block that starts there.
constexpr unsigned char kUnknown = 0;  // whatever is there, the heap deals with it
constexpr unsigned char kCached = 0xff;

struct Stack {
  uint32_t top;  // each cached block's first word leads to the one below
  uint32_t room;
};

}  // namespace tagheap::cache

// The marks follow it.
struct tagheap_cache {
  tagheap_t *heap;
  size_t granules;  // that have a mark; the heap may have grown past them
  size_t stack_bytes;
  tagheap::cache::Stack stacks[tagheap::cache::kSizes + 1];
};

namespace tagheap::cache {
namespace {

Memory memory_of(const tagheap_cache *cache) { return Memory(cache->heap); }

unsigned char &mark(const tagheap_cache *cache, size_t granule) {
  return reinterpret_cast<unsigned char *>(const_cast<tagheap_cache *>(cache) + 1)[granule];
}

// Rotating turns a misaligned pointer into a granule far past the heap.
size_t granule_of(const tagheap_cache *cache, const void *pointer) {
  const size_t offset = memory_of(cache).offset(pointer).value;
  return offset >> 4 | offset << (8 * sizeof offset - 4);
}

unsigned mark_of(const tagheap_cache *cache, size_t granule) {
  return granule < cache->granules ? mark(cache, granule) : kUnknown;
}
bool is_callers(unsigned mark) { return mark - 1 < kSizes; }
bool is_small(size_t bytes) { return bytes - 1 < kLargest; }
size_t small_need(size_t bytes) {
  return (bytes + core::kWordBytes + core::kGranuleBytes - 1) / core::kGranuleBytes;
}
uint32_t depth_of(const tagheap_cache *cache, uint32_t size) {
  return static_cast<uint32_t>(cache->stack_bytes / core::kGranuleBytes / size);
}

// Whether the heap may be asked about a pointer that is no caller's small block.
bool is_for_heap(const tagheap_cache *cache, const void *pointer) {
  return pointer != cache && mark_of(cache, granule_of(cache, pointer)) == kUnknown;
}

TAGHEAP_INLINE void push(tagheap_cache *cache, size_t size, Block block) {
  const Memory m = memory_of(cache);
  Stack &stack = cache->stacks[size];
  const uint32_t below = stack.top;
  stack = {block.value, stack.room - 1};
  m.store(Field::next, block, below);
  mark(cache, block.value) = kCached;
}

TAGHEAP_INLINE void *pop(tagheap_cache *cache, size_t size) {
  const Memory m = memory_of(cache);
  Stack &stack = cache->stacks[size];
  const Block block{stack.top};
  stack = {m.load(Field::next, block), stack.room + 1};
  mark(cache, block.value) = static_cast<unsigned char>(size);
  return m.payload(block);
}

[[gnu::noinline]] void give_back(tagheap_cache *cache, Block block) {
  mark(cache, block.value) = kUnknown;
  release(memory_of(cache), block);
}

TAGHEAP_INLINE void put(tagheap_cache *cache, size_t size, size_t granule) {
  const Block block{static_cast<uint32_t>(granule)};
  if (cache->stacks[size].room == 0) return give_back(cache, block);
  push(cache, size, block);
}

template <class Request>
void *with_flush(tagheap_cache *cache, Request request) {
  void *block = request();
  return block != nullptr || tagheap_cache_flush(cache) == 0 ? block : request();
}

// One search serves several requests, whose blocks then lie in the order in which they are asked for. A hole
// of just the size is used first, or such holes would never be filled.
[[gnu::noinline]] void *refill(tagheap_cache *cache, uint32_t size) {
  const Memory m = memory_of(cache);
  const uint32_t room = cache->stacks[size].room;
  uint32_t count = has_class(m, class_of(Granules{size})) ? 1 : kRunGranules / size;
  if (count > room / 2) count = room / 2 + 1;
  const Block run = finish(m, allocate(m, Granules{count * size}));
  if (!exists(run) || run.value + count * size > cache->granules) {
    if (exists(run)) tagheap_free(cache->heap, m.payload(run));
    return with_flush(cache,
                      [=] { return tagheap_malloc(cache->heap, payload_bytes(Granules{size}).value); });
  }
  while (--count != 0) {
    split(m, run, Granules{count * size});
    push(cache, size, run + Granules{count * size});
  }
  mark(cache, run.value) = static_cast<unsigned char>(size);
  return m.payload(run);
}

TAGHEAP_INLINE void *take(tagheap_cache *cache, size_t size) {
  return cache->stacks[size].top != 0 ? pop(cache, size) : refill(cache, static_cast<uint32_t>(size));
}

[[gnu::noinline]] void *malloc_in_heap(tagheap_cache *cache, size_t bytes) {
  return bytes != 0 ? with_flush(cache, [=] { return tagheap_malloc(cache->heap, bytes); }) : nullptr;
}

[[gnu::noinline]] tagheap_status free_in_heap(tagheap_cache *cache, void *pointer) {
  return is_for_heap(cache, pointer) ? tagheap_free(cache->heap, pointer) : TAGHEAP_BAD_POINTER;
}

[[gnu::noinline]] void *realloc_in_heap(tagheap_cache *cache, void *pointer, size_t bytes) {
  if (tagheap_cache_usable_size(cache, pointer) == 0) return nullptr;
  if (bytes == 0) return tagheap_cache_free(cache, pointer), nullptr;
  const size_t granule = granule_of(cache, pointer);
  if (granule < cache->granules) mark(cache, granule) = kUnknown;
  return with_flush(cache, [=] { return tagheap_realloc(cache->heap, pointer, bytes); });
}

}  // namespace
}  // namespace tagheap::cache

tagheap_cache_t *tagheap_cache_create(tagheap_t *heap, size_t stack_bytes) {
  using namespace tagheap::cache;
  const Block end = end_of(Memory(heap));
  tagheap_cache *cache = static_cast<tagheap_cache *>(tagheap_calloc(heap, 1, sizeof *cache + end.value));
  if (cache == nullptr) return nullptr;
  *cache = {heap, end.value, stack_bytes < bytes_of(end).value ? stack_bytes : bytes_of(end).value, {}};
  for (uint32_t size = 1; size <= kSizes; ++size) cache->stacks[size].room = depth_of(cache, size);
  return cache;
}

void tagheap_cache_destroy(tagheap_cache_t *cache) {
  tagheap_cache_flush(cache);
  tagheap_free(cache->heap, cache);
}

size_t tagheap_cache_flush(tagheap_cache_t *cache) {
  using namespace tagheap::cache;
  size_t flushed = 0;
  for (uint32_t size = 1; size <= kSizes; ++size) {
    for (Block top{}; exists(top = {cache->stacks[size].top}); ++flushed) {
      pop(cache, size);
      give_back(cache, top);
    }
  }
  return flushed;
}

void *tagheap_cache_malloc(tagheap_cache_t *cache, size_t size) {
  using namespace tagheap::cache;
  return is_small(size) ? take(cache, small_need(size)) : malloc_in_heap(cache, size);
}

void *tagheap_cache_calloc(tagheap_cache_t *cache, size_t count, size_t size) {
  using namespace tagheap::cache;
  const Bytes bytes = product(count, Bytes{size});
  void *block = tagheap_cache_malloc(cache, bytes.value);
  return block != nullptr ? __builtin_memset(block, 0, payload_bytes(granules_for(bytes)).value) : nullptr;
}

void *tagheap_cache_aligned_alloc(tagheap_cache_t *cache, size_t alignment, size_t size) {
  using namespace tagheap::cache;
  if (size == 0 || !is_power_of_two(Bytes{alignment})) return nullptr;
  const Block top{is_small(size) ? cache->stacks[small_need(size)].top : 0};
  if (exists(top) && !exists(padding(memory_of(cache), top, Bytes{alignment})))
    return pop(cache, small_need(size));
  return with_flush(cache, [=] { return tagheap_aligned_alloc(cache->heap, alignment, size); });
}

tagheap_status tagheap_cache_free(tagheap_cache_t *cache, void *block) {
  using namespace tagheap::cache;
  const size_t granule = granule_of(cache, block);
  const unsigned size = mark_of(cache, granule);
  if (!is_callers(size)) return free_in_heap(cache, block);
  put(cache, size, granule);
  return TAGHEAP_OK;
}

void *tagheap_cache_realloc(tagheap_cache_t *cache, void *block, size_t size) {
  using namespace tagheap::cache;
  if (block == nullptr) return tagheap_cache_malloc(cache, size);
  const size_t granule = granule_of(cache, block);
  const unsigned old = mark_of(cache, granule);
  if (!is_callers(old) || !is_small(size)) return realloc_in_heap(cache, block, size);
  const uint32_t need = static_cast<uint32_t>(small_need(size));
  if (need == old) return block;
  void *moved = take(cache, need);
  if (moved == nullptr) return realloc_in_heap(cache, block, size);
  __builtin_memcpy(moved, block, payload_bytes(Granules{need < old ? need : old}).value);
  put(cache, old, granule);
  return moved;
}

size_t tagheap_cache_usable_size(const tagheap_cache_t *cache, const void *block) {
  using namespace tagheap::cache;
  const bool is_cached = mark_of(cache, granule_of(cache, block)) == kCached;
  return is_cached || block == cache ? 0 : tagheap_usable_size(cache->heap, block);
}

tagheap_status tagheap_cache_check(const tagheap_cache_t *cache) {
  using namespace tagheap::cache;
  const Memory m = memory_of(cache);
  const auto is_live_with = [&](Block block, uint32_t size) {
    return exists(live_block(m, bytes_of(block))) && size_at(m, block).value == size;
  };
  size_t unstacked = 0;
  for (Block block{0}; block.value < cache->granules; ++block.value) {
    const unsigned size = mark(cache, block.value);
    if (size != kUnknown && size != kCached && !is_live_with(block, size)) return TAGHEAP_CORRUPT;
    if (size == kCached) ++unstacked;
  }
  for (uint32_t size = 1; size <= kSizes; ++size) {
    uint32_t room = depth_of(cache, size);
    for (Block block{cache->stacks[size].top}; exists(block);
         block = {m.load(Field::next, block)}, --unstacked) {
      if (room-- == 0 || mark_of(cache, block.value) != kCached || !is_live_with(block, size))
        return TAGHEAP_CORRUPT;
    }
    if (room != cache->stacks[size].room) return TAGHEAP_CORRUPT;
  }
  return unstacked == 0 ? TAGHEAP_OK : TAGHEAP_CORRUPT;
}
