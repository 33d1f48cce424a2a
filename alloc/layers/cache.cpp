// The stacks in front of one heap. They and their marks lie in a block of that heap.
#include <tagheap/cache.h>

#include "alloc/layers/stacks.hpp"

namespace tagheap::cache {

using core::Memory;
using Block = core::Position<Memory>;
using Bytes = core::Bytes<Memory>;
using Granules = core::Granules<Memory>;

class InOneHeap {
 public:
  using Link = uint32_t;  // a position
  static constexpr uint32_t kSizes = 32;

  explicit InOneHeap(const tagheap_cache *cache) : cache_(const_cast<tagheap_cache *>(cache)) {}

  inline Memory memory() const;
  inline unsigned char &mark(size_t granule) const;
  inline Link cut(uint32_t size, uint32_t &count) const;
  void *start(Link block) const { return memory().at(bytes_of(Block{block}).value); }
  Link part(Link run, uint32_t length) const {
    return split(memory(), Block{run}, Granules{length}), run + length;
  }
  static void vouch_for(Link /*block*/) {}
  [[gnu::noinline]] void give_back(Link block) const { release(memory(), Block{block}); }

 private:
  tagheap_cache *cache_;
};

using HeapStacks = Stacks<InOneHeap>;

}  // namespace tagheap::cache

// The marks follow it.
struct tagheap_cache {
  tagheap_t *heap;
  size_t granules;  // that have a mark; the heap may have grown past them
  size_t stack_bytes;
  tagheap::cache::HeapStacks stacks;
};

namespace tagheap::cache {

Memory InOneHeap::memory() const { return Memory(cache_->heap); }

unsigned char &InOneHeap::mark(size_t granule) const {
  return reinterpret_cast<unsigned char *>(cache_ + 1)[granule];
}

// A hole of just the size is used first, or such holes would never be filled.
InOneHeap::Link InOneHeap::cut(uint32_t size, uint32_t &count) const {
  const Memory m = memory();
  if (has_class(m, class_of(Granules{size}))) count = 1;
  const Block run = finish(m, allocate(m, Granules{count * size}));
  if (!exists(run)) return 0;
  return run.value + count * size <= cache_->granules ? run.value : (give_back(run.value), 0);
}

namespace {

// Rotating turns a misaligned pointer into a granule far past the heap.
size_t granule_of(const tagheap_cache *cache, const void *pointer) {
  const size_t offset = offset_to(Memory(cache->heap), core::as_address(pointer)).value;
  return offset >> 4 | offset << (8 * sizeof offset - 4);
}

unsigned mark_of(const tagheap_cache *cache, size_t granule) {
  return granule < cache->granules ? InOneHeap(cache).mark(granule) : kUnmarked;
}

bool is_small(size_t bytes) { return bytes - 1 < HeapStacks::kLargest; }

[[gnu::noinline]] void evict(tagheap_cache *cache, uint32_t block) {
  InOneHeap home(cache);
  HeapStacks::evict(home, block);
}

TAGHEAP_INLINE void put(tagheap_cache *cache, size_t size, size_t granule) {
  const uint32_t block = static_cast<uint32_t>(granule);
  if (cache->stacks.room(size) == 0) return evict(cache, block);
  cache->stacks.push(InOneHeap(cache), size, block);
}

template <class Request>
void *with_flush(tagheap_cache *cache, Request request) {
  void *block = request();
  return block != nullptr || tagheap_cache_flush(cache) == 0 ? block : request();
}

[[gnu::noinline]] void *malloc_in_heap(tagheap_cache *cache, size_t bytes) {
  return bytes != 0 ? with_flush(cache, [=] { return tagheap_malloc(cache->heap, bytes); }) : nullptr;
}

[[gnu::noinline, gnu::flatten]] void *refill(tagheap_cache *cache, uint32_t size) {
  const InOneHeap home(cache);
  const uint32_t block = cache->stacks.refill(home, size);
  return block != 0 ? home.start(block) : malloc_in_heap(cache, HeapStacks::usable_bytes(size));
}

TAGHEAP_INLINE void *take(tagheap_cache *cache, size_t size) {
  const InOneHeap home(cache);
  if (cache->stacks.top(size) == 0) return refill(cache, static_cast<uint32_t>(size));
  void *block = home.start(cache->stacks.top(size));
  cache->stacks.pop(home, size);
  return block;
}

[[gnu::noinline]] tagheap_status free_in_heap(tagheap_cache *cache, void *pointer) {
  const bool is_for_heap = pointer != cache && mark_of(cache, granule_of(cache, pointer)) == kUnmarked;
  return is_for_heap ? tagheap_free(cache->heap, pointer) : TAGHEAP_BAD_POINTER;
}

[[gnu::noinline]] void *realloc_in_heap(tagheap_cache *cache, void *pointer, size_t bytes) {
  if (tagheap_cache_usable_size(cache, pointer) == 0) return nullptr;
  if (bytes == 0) return tagheap_cache_free(cache, pointer), nullptr;
  const size_t granule = granule_of(cache, pointer);
  if (granule < cache->granules) InOneHeap(cache).mark(granule) = kUnmarked;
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
  cache->stacks.set_bound(cache->stack_bytes);
  return cache;
}

void tagheap_cache_destroy(tagheap_cache_t *cache) {
  tagheap_cache_flush(cache);
  tagheap_free(cache->heap, cache);
}

size_t tagheap_cache_flush(tagheap_cache_t *cache) {
  tagheap::cache::InOneHeap home(cache);
  return cache->stacks.flush(home);
}

void *tagheap_cache_malloc(tagheap_cache_t *cache, size_t size) {
  using namespace tagheap::cache;
  return is_small(size) ? take(cache, HeapStacks::size_for(size)) : malloc_in_heap(cache, size);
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
  const Block top{is_small(size) ? cache->stacks.top(HeapStacks::size_for(size)) : 0};
  if (exists(top) && !exists(padding(Memory(cache->heap), top, Bytes{alignment})))
    return take(cache, HeapStacks::size_for(size));
  return with_flush(cache, [=] { return tagheap_aligned_alloc(cache->heap, alignment, size); });
}

tagheap_status tagheap_cache_free(tagheap_cache_t *cache, void *block) {
  using namespace tagheap::cache;
  const size_t granule = granule_of(cache, block);
  const unsigned size = mark_of(cache, granule);
  if (!HeapStacks::is_callers(size)) return free_in_heap(cache, block);
  put(cache, size, granule);
  return TAGHEAP_OK;
}

void *tagheap_cache_realloc(tagheap_cache_t *cache, void *block, size_t size) {
  using namespace tagheap::cache;
  if (block == nullptr) return tagheap_cache_malloc(cache, size);
  const size_t granule = granule_of(cache, block);
  const size_t old = mark_of(cache, granule);
  if (!HeapStacks::is_callers(static_cast<unsigned>(old)) || !is_small(size))
    return realloc_in_heap(cache, block, size);
  const size_t need = HeapStacks::size_for(size);
  if (need == old) return block;
  void *moved = take(cache, need);
  if (moved == nullptr) return realloc_in_heap(cache, block, size);
  __builtin_memcpy(moved, block, HeapStacks::usable_bytes(need < old ? need : old));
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
  const InOneHeap home(cache);
  const Memory m = home.memory();
  const auto is_live_with = [&](Block block, uint32_t size) {
    return exists(live_block(m, pointer_to(m, block))) && size_at(m, block).value == size;
  };
  size_t unstacked = 0;
  for (Block block{0}; block.value < cache->granules; ++block.value) {
    const unsigned size = home.mark(block.value);
    if (size != kUnmarked && size != kCached && !is_live_with(block, size)) return TAGHEAP_CORRUPT;
    if (size == kCached) ++unstacked;
  }
  for (uint32_t size = 1; size <= HeapStacks::kSizes; ++size) {
    uint32_t room = HeapStacks::depth(cache->stack_bytes, size);
    for (uint32_t block = cache->stacks.top(size); block != 0;
         block = HeapStacks::below(home, block), --unstacked) {
      if (room-- == 0 || mark_of(cache, block) != kCached || !is_live_with(Block{block}, size))
        return TAGHEAP_CORRUPT;
    }
    if (room != cache->stacks.room(size)) return TAGHEAP_CORRUPT;
  }
  return unstacked == 0 ? TAGHEAP_OK : TAGHEAP_CORRUPT;
}
