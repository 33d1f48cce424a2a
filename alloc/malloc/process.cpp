#include "alloc/malloc/process.hpp"

#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <mutex>

namespace tagheap::process {
namespace {

// Each that is used takes a segment of address space, so their number is what `ulimit -v` must allow for.
constexpr unsigned kArenas = 16;
constinit Arena arenas[kArenas];

std::atomic<bool> started = false;
std::atomic<unsigned long> check_interval = 0;
std::atomic<unsigned long> calls = 0;

template <class Visit>
void each_arena(Visit visit) {
  for (Arena &arena : arenas) {
    const std::lock_guard<Mutex> locked(arena.mutex);
    visit(arena);
  }
}

void before_fork() {
  for (Arena &arena : arenas) arena.mutex.lock();
  mappings.mutex.lock();
  holds_every_lock = true;
}

// In the child, the blocks in other threads' caches stay unused. Nothing else of theirs is left half done.
void after_fork() {
  holds_every_lock = false;
  mappings.mutex.unlock();
  for (Arena &arena : arenas) arena.mutex.unlock();
}

void read_settings() {
  const char *setting = secure_getenv("TAGHEAP_CHECK");
  if (setting == nullptr || *setting == '\0') return;
  const int saved = errno;
  char *end = nullptr;
  check_interval = std::strtoul(setting, &end, 10);
  errno = saved;
  if (*end != '\0' || *setting < '0' || *setting > '9') {
    die("tagheap: TAGHEAP_CHECK is \"%.40s\"; set it to the number of calls between checks, or 0 for none\n",
        setting);
  }
}

}  // namespace

void start_process() {
  if (started.exchange(true)) return;
  read_settings();
  pthread_atfork(before_fork, after_fork, after_fork);
}

Arena &join_an_arena() {
  for (;;) {
    Arena &quietest = *std::min_element(arenas, arenas + kArenas,
                                        [](const Arena &a, const Arena &b) { return a.threads < b.threads; });
    unsigned threads = quietest.threads;
    const auto is_quieter = [&](const Arena &other) { return other.threads < threads; };
    if (std::none_of(arenas, arenas + kArenas, is_quieter) &&
        quietest.threads.compare_exchange_weak(threads, threads + 1))
      return quietest;
  }
}

void *allocate_anywhere(std::size_t size, std::size_t alignment, bool zeroed) {
  void *block = nullptr;
  each_arena(
      [&](Arena &arena) { block = block != nullptr ? block : arena.allocate(size, alignment, zeroed); });
  return block;
}

void count_call() {
  const unsigned long interval = check_interval.load(std::memory_order_relaxed);
  if (interval != 0 && ++calls % interval == 0) check();
}

bool is_checking() { return check_interval != 0; }
void check() {
  each_arena([](Arena &arena) { arena.check(); });
}
void trim() {
  each_arena([](Arena &arena) { arena.trim(); });
}

Totals totals() {
  Totals all;
  each_arena([&](Arena &arena) { arena.add_to(all); });
  mappings.add_to(all);
  return all;
}

}  // namespace tagheap::process
