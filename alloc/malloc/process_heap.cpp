// Each thread's cache of small blocks, and the way from it to the arenas and the mappings.
#include "alloc/malloc/process_heap.hpp"

#include <pthread.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <mutex>

#include "alloc/layers/stacks.hpp"
#include "alloc/malloc/process.hpp"
#include "alloc/malloc/settings.hpp"
#include "alloc/malloc/system.hpp"

namespace tagheap::process {
namespace {

using cache::kCached;
using cache::kUnmarked;

constexpr std::size_t kStackBytes = 8192;

unsigned mark_of(const void *pointer) {
  const bool has_one =
      reinterpret_cast<std::uintptr_t>(pointer) % kGranule == 0 && AddressSpace::holds(pointer);
  return has_one ? AddressSpace::mark(pointer) : kUnmarked;
}

Arena &own_arena();

// A thread's cache may hold blocks of any arena. They go home under one locking for each run of them.
class InSegments {
 public:
  using Link = char *;
  static constexpr std::uint32_t kSizes = 64;

  InSegments() = default;
  InSegments(const InSegments &) = delete;
  InSegments &operator=(const InSegments &) = delete;
  ~InSegments() { hold(nullptr); }

  static unsigned char &mark(Link block) { return AddressSpace::mark(block); }
  static void *start(Link block) { return block; }
  static Link part(Link block, std::uint32_t length) { return block + length * kGranule; }

  static Link cut(std::uint32_t size, std::uint32_t &count) {
    Arena &arena = own_arena();
    const std::lock_guard<Arena> locked(arena);
    return arena.allocate_run(size, count).start;
  }

  static void vouch_for(Link block) {
    if (mark_of(block) != kCached) die("tagheap: a block was written to after it was freed\n");
  }

  void give_back(Link block) {
    hold(&Segment::of(block).arena);
    if (held_->release(block)) return;
    hold(nullptr);
    die_of_bad_pointer("free", block);
  }

 private:
  void hold(Arena *arena) {
    if (held_ == arena) return;
    if (held_ != nullptr) held_->unlock();
    held_ = arena;
    if (held_ != nullptr) held_->lock();
  }

  Arena *held_ = nullptr;
};

using ThreadStacks = cache::Stacks<InSegments>;

// The stacks take nothing until the thread has warmed up, after its end, and under TAGHEAP_CHECK.
struct Thread {
  ThreadStacks stacks;
  Arena *arena;
  bool is_counted;  // among its arena's threads
  bool has_ended;
  std::uint32_t warmth;
};
[[gnu::tls_model("initial-exec")]] thread_local Thread self{};

// --- A thread's life ---
//
// Only a key's destructor hears of a thread's end, and calls may follow it: from other destructors, and from
// the C library, which frees what earlier threads left. A thread whose first call is that late never hears.
// So the first call only sets the key, and the stacks open after more calls than such a thread makes.

constexpr std::uint32_t kWarm = 16384;
constexpr std::uint32_t kWarmthOfAnAllocation = kWarm / 64;
constexpr std::uint32_t kWarmthOfAFree = 1;

void flush_own_stacks() {
  InSegments home;
  self.stacks.flush(home);
}

void end_thread(void * /*value*/) {
  flush_own_stacks();
  self.stacks.set_bound(0);
  self.warmth = kWarm;
  self.has_ended = true;
  if (self.is_counted) --self.arena->threads;
  self.is_counted = false;
}

// The C library's calls here may allocate, and then find this thread begun.
bool begin_thread() {
  static pthread_once_t once = PTHREAD_ONCE_INIT;
  static pthread_key_t key;
  static bool has_key = false;
  start_process();
  pthread_once(&once, [] { has_key = pthread_key_create(&key, end_thread) == 0; });
  return has_key && pthread_setspecific(key, &self) == 0 && !is_checking();
}

// Every call that the stacks do not answer begins here.
void enter(std::uint32_t warmth) {
  if (self.warmth < kWarm) {
    const bool is_first = self.warmth == 0;
    self.warmth += warmth;
    if (self.warmth >= kWarm) self.stacks.set_bound(kStackBytes);
    if (is_first && !begin_thread()) self.warmth = kWarm;
  }
  count_call();
}

Arena &own_arena() {
  if (self.arena != nullptr) return *self.arena;
  self.arena = &join_an_arena();
  self.is_counted = !self.has_ended;
  if (self.has_ended) --self.arena->threads;
  return *self.arena;
}

// --- What the stacks cannot answer ---

bool is_small(std::size_t size) { return size <= ThreadStacks::kLargest; }

bool wants_mapping(std::size_t size) {
  return size >= settings.mapping_threshold.load(std::memory_order_relaxed) &&
         mappings.count() < settings.most_mappings.load(std::memory_order_relaxed);
}

NewBlock allocate_in_own_arena(std::size_t size, std::size_t alignment, bool maps) {
  Arena &arena = own_arena();
  const std::lock_guard<Arena> locked(arena);
  return maps ? arena.allocate_or_purge(size, alignment) : arena.allocate(size, alignment);
}

NewBlock allocate_mapping(std::size_t size, std::size_t alignment) {
  return {static_cast<char *>(mappings.allocate(size, alignment)), 0};
}

// Room that a segment has already comes before a new mapping, since its pages may be resident.
NewBlock first_source_to_serve(std::size_t size, std::size_t alignment) {
  if (size > Segment::kLargestRequest || alignment > Segment::kLargestRequest - size)
    return allocate_mapping(size, alignment);
  const std::size_t bulk = std::max(size, alignment);
  const bool maps = wants_mapping(bulk);
  NewBlock block{};
  if (!maps || bulk < Settings::kHighestThreshold) block = allocate_in_own_arena(size, alignment, maps);
  if (block.start == nullptr && maps) block = allocate_mapping(size, alignment);
  if (block.start == nullptr) block = allocate_anywhere(size, alignment);
  return block.start != nullptr ? block : allocate_mapping(size, alignment);
}

[[gnu::noinline]] void *allocate_unmarked(std::size_t size, std::size_t alignment, bool zeroed) {
  enter(kWarmthOfAnAllocation);
  size = std::max<std::size_t>(size, 1);
  const NewBlock block = first_source_to_serve(size, alignment);
  if (block.start == nullptr) errno = ENOMEM;
  return zeroed ? block.cleared(size) : block.start;
}

[[gnu::noinline]] void *refill(std::size_t size) {
  enter(kWarmthOfAnAllocation);
  void *block = self.stacks.refill(InSegments(), static_cast<std::uint32_t>(size));
  return block != nullptr ? block : allocate_unmarked(ThreadStacks::usable_bytes(size), kGranule, false);
}

void release_mapping(void *block) {
  const std::size_t length = mappings.release(block);
  if (length == 0) die_of_bad_pointer("free", block);
  settings.note_unmapped(length);
}

[[gnu::noinline]] void release_slowly(char *block, unsigned mark) {
  if (block == nullptr) return;
  enter(kWarmthOfAFree);
  if (!AddressSpace::holds(block)) return release_mapping(block);
  if (mark == kCached) die_of_bad_pointer("free", block);
  InSegments home;
  if (mark == kUnmarked) return home.give_back(block);
  self.stacks.spill(home, mark, ThreadStacks::depth(kStackBytes, mark) / 2);
  if (self.stacks.room(mark) == 0) return ThreadStacks::evict(home, block);
  self.stacks.push(home, mark, block);
}

std::size_t usable_or_die(void *block, unsigned mark, const char *call) {
  if (ThreadStacks::is_callers(mark)) return ThreadStacks::usable_bytes(mark);
  std::size_t usable = 0;
  if (!AddressSpace::holds(block)) {
    usable = mappings.length_of(block);
  } else if (mark != kCached) {
    Arena &home = Segment::of(block).arena;
    const std::lock_guard<Arena> locked(home);
    usable = home.usable_size(block);
  }
  if (usable == 0) die_of_bad_pointer(call, block);
  return usable;
}

// Null where the block has to be copied.
void *resize_unmarked(void *block, std::size_t size) {
  count_call();
  if (!AddressSpace::holds(block)) return size >= page_size() ? mappings.reallocate(block, size) : nullptr;
  Arena &home = Segment::of(block).arena;
  const std::lock_guard<Arena> locked(home);
  return home.resize(block, size, !wants_mapping(size)) ? block : nullptr;
}

}  // namespace

void *allocate(std::size_t size) {
  if (!is_small(size)) return allocate_unmarked(size, kGranule, false);
  const std::size_t granules = ThreadStacks::size_for(size);
  return self.stacks.top(granules) != nullptr ? self.stacks.pop(InSegments(), granules) : refill(granules);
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
  if (ThreadStacks::is_callers(mark) && self.stacks.room(mark) != 0)
    return self.stacks.push(InSegments(), mark, static_cast<char *>(block));
  release_slowly(static_cast<char *>(block), mark);
}

void *reallocate(void *block, std::size_t size) {
  const unsigned mark = mark_of(block);
  const std::size_t usable = usable_or_die(block, mark, "realloc");
  if (mark != kUnmarked && is_small(size) && ThreadStacks::size_for(size) == mark) return block;
  void *result = mark != kUnmarked ? nullptr : resize_unmarked(block, size);
  if (result != nullptr) return result;
  result = allocate(size);
  if (result == nullptr) return size <= usable ? block : nullptr;
  std::memcpy(result, block, std::min(usable, size));
  release(block);
  return result;
}

std::size_t usable_size(void *block) { return usable_or_die(block, mark_of(block), "malloc_usable_size"); }

bool trim() {
  flush_own_stacks();
  return trim_arenas();
}

}  // namespace tagheap::process
