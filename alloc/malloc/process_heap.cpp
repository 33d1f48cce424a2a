// Each thread's cache of small blocks, and the way from it to the arenas and the mappings.
#include "alloc/malloc/process_heap.hpp"

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <mutex>

#include "alloc/malloc/process.hpp"

namespace tagheap::process {
namespace {

constexpr std::uint32_t kSizes = 64;  // in granules, from 1
constexpr std::size_t kLargestSmall = kSizes * kGranule - kTag;
constexpr std::uint32_t kStackGranules = 512;  // what one stack holds at most

// All zero is a cache that holds nothing and takes nothing. It is so before a thread's first call, after its
// end, and under TAGHEAP_CHECK, and then every call takes the slow way.
struct Cache {
  void *tops[kSizes + 1];  // each block's first word leads to the one below
  std::uint16_t room[kSizes + 1];
  Arena *arena;
};
[[gnu::tls_model("initial-exec")]] constinit thread_local Cache cache{};

bool is_small(std::size_t size) { return size <= kLargestSmall; }
std::size_t granules_for(std::size_t size) { return (size + kTag + kGranule - 1) / kGranule; }
bool is_callers(unsigned mark) { return mark - 1 < kSizes; }

void set_mark(const void *block, std::size_t mark) {
  Segment::mark(block).store(static_cast<unsigned char>(mark), std::memory_order_relaxed);
}

unsigned mark_of(const void *pointer) {
  const bool has_one = reinterpret_cast<std::uintptr_t>(pointer) % kGranule == 0 && Segment::holds(pointer);
  return has_one ? Segment::mark(pointer).load(std::memory_order_relaxed) : kUnmarked;
}

void push(std::size_t granules, void *block) {
  std::memcpy(block, &cache.tops[granules], sizeof block);
  cache.tops[granules] = block;
  --cache.room[granules];
  set_mark(block, kCached);
}

void *pop(std::size_t granules, std::size_t mark) {
  void *block = cache.tops[granules];
  std::memcpy(&cache.tops[granules], block, sizeof block);
  ++cache.room[granules];
  set_mark(block, mark);
  return block;
}

// Blocks go home to whichever arena they came from, under one locking for each run of them.
void spill(std::size_t granules, std::size_t count) {
  Arena *held = nullptr;
  for (; count != 0 && cache.tops[granules] != nullptr; --count) {
    if (mark_of(cache.tops[granules]) != kCached) die("tagheap: a block was written to after it was freed\n");
    void *block = pop(granules, kUnmarked);
    Arena &home = Segment::of(block).arena;
    if (held != &home && held != nullptr) held->mutex.unlock();
    if (held != &home) home.mutex.lock();
    held = &home;
    if (!home.release(block)) die_of_bad_pointer("free", block);
  }
  if (held != nullptr) held->mutex.unlock();
}

void end_thread(void * /*value*/) {
  for (std::size_t granules = 1; granules <= kSizes; ++granules) {
    spill(granules, SIZE_MAX);
    cache.room[granules] = 0;
  }
  --cache.arena->threads;
}

// The C library's calls here may allocate, and then find this thread begun.
Arena &own_arena() {
  static pthread_once_t once = PTHREAD_ONCE_INIT;
  static pthread_key_t key;
  static bool has_key = false;
  if (cache.arena != nullptr) return *cache.arena;
  cache.arena = &join_an_arena();
  start_process();
  pthread_once(&once, [] { has_key = pthread_key_create(&key, end_thread) == 0; });
  if (!has_key || pthread_setspecific(key, &cache) != 0 || is_checking()) return *cache.arena;
  for (std::uint32_t granules = 1; granules <= kSizes; ++granules)
    cache.room[granules] = static_cast<std::uint16_t>(kStackGranules / granules);
  return *cache.arena;
}

[[gnu::noinline]] void *allocate_unmarked(std::size_t size, std::size_t alignment, bool zeroed) {
  Arena &arena = own_arena();
  count_call();
  size = std::max<std::size_t>(size, 1);
  const bool is_large = std::max(size, alignment) >= mapping_threshold.load(std::memory_order_relaxed);
  void *block = is_large ? mappings.allocate(size, alignment) : nullptr;
  if (block == nullptr && std::max(size, alignment) <= kAlwaysMapped) {
    arena.mutex.lock();
    block = arena.allocate(size, alignment, zeroed);
    arena.mutex.unlock();
    if (block == nullptr) block = allocate_anywhere(size, alignment, zeroed);
    if (block == nullptr) block = mappings.allocate(size, alignment);
  }
  if (block == nullptr) errno = ENOMEM;
  return block;
}

[[gnu::noinline]] void *refill(std::uint32_t granules) {
  Arena &arena = own_arena();
  if (cache.tops[granules] != nullptr) return pop(granules, granules);
  std::uint32_t count = cache.room[granules] / 4U;
  char *run = nullptr;
  if (count != 0) {
    const std::lock_guard<Mutex> locked(arena.mutex);
    run = arena.allocate_run(granules, count);
  }
  if (run == nullptr) return allocate_unmarked(granules * kGranule - kTag, kGranule, false);
  while (--count != 0) push(granules, run + count * granules * kGranule);
  set_mark(run, granules);
  return run;
}

void release_mapping(void *block) {
  const std::size_t length = mappings.release(block);
  if (length == 0) die_of_bad_pointer("free", block);
  if (length < kAlwaysMapped && length >= mapping_threshold) mapping_threshold = length + 1;
}

[[gnu::noinline]] void release_slowly(void *block, unsigned mark) {
  if (block == nullptr) return;
  own_arena();
  count_call();
  if (!Segment::holds(block)) return release_mapping(block);
  if (mark == kCached) die_of_bad_pointer("free", block);
  if (is_callers(mark)) {
    spill(mark, kStackGranules / mark / 2);
    if (cache.room[mark] != 0) return push(mark, block);
    set_mark(block, kUnmarked);
  }
  Arena &home = Segment::of(block).arena;
  home.mutex.lock();
  const bool was_live = home.release(block);
  home.mutex.unlock();
  if (!was_live) die_of_bad_pointer("free", block);
}

std::size_t usable_or_die(void *block, unsigned mark, const char *call) {
  if (is_callers(mark)) return mark * kGranule - kTag;
  std::size_t usable = 0;
  if (!Segment::holds(block)) {
    usable = mappings.length_of(block);
  } else if (mark != kCached) {
    Segment &segment = Segment::of(block);
    const std::lock_guard<Mutex> locked(segment.arena.mutex);
    usable = tagheap_usable_size(segment.heap(), block);
  }
  if (usable == 0) die_of_bad_pointer(call, block);
  return usable;
}

// Null where the block has to be copied.
void *resize_unmarked(void *block, std::size_t size) {
  count_call();
  if (!Segment::holds(block)) return size >= page_size() ? mappings.reallocate(block, size) : nullptr;
  Segment &segment = Segment::of(block);
  const std::lock_guard<Mutex> locked(segment.arena.mutex);
  return size < kAlwaysMapped && segment.resize(block, size) ? block : nullptr;
}

}  // namespace

void *allocate(std::size_t size) {
  if (!is_small(size)) return allocate_unmarked(size, kGranule, false);
  const std::size_t granules = granules_for(size);
  return cache.tops[granules] != nullptr ? pop(granules, granules)
                                         : refill(static_cast<std::uint32_t>(granules));
}

void *allocate_zeroed(std::size_t size) {
  if (!is_small(size)) return allocate_unmarked(size, kGranule, true);
  void *block = allocate(size);
  return block != nullptr ? std::memset(block, 0, size) : nullptr;
}

void *allocate_aligned(std::size_t alignment, std::size_t size) {
  return alignment <= kGranule ? allocate(size) : allocate_unmarked(size, alignment, false);
}

void release(void *block) {
  const unsigned mark = mark_of(block);
  if (is_callers(mark) && cache.room[mark] != 0) return push(mark, block);
  release_slowly(block, mark);
}

void *reallocate(void *block, std::size_t size) {
  const unsigned mark = mark_of(block);
  const std::size_t usable = usable_or_die(block, mark, "realloc");
  if (is_callers(mark) && is_small(size) && granules_for(size) == mark) return block;
  void *result = is_callers(mark) ? nullptr : resize_unmarked(block, size);
  if (result != nullptr) return result;
  result = allocate(size);
  if (result == nullptr) return size <= usable ? block : nullptr;
  std::memcpy(result, block, std::min(usable, size));
  release(block);
  return result;
}

std::size_t usable_size(void *block) { return usable_or_die(block, mark_of(block), "malloc_usable_size"); }

}  // namespace tagheap::process
