#include "alloc/malloc/process.hpp"

#include <pthread.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <mutex>

#include "alloc/malloc/system.hpp"

namespace tagheap::process {
namespace {

constexpr unsigned kArenas = 16;
Arena arenas[kArenas];

std::atomic<bool> started = false;
std::atomic<unsigned long> check_interval = 0;
std::atomic<unsigned long> calls = 0;

template <class Visit>
void each_arena(Visit visit) {
  for (Arena &arena : arenas) {
    const std::lock_guard<Arena> locked(arena);
    visit(arena);
  }
}

// A process with one thread may be forking in a signal handler, on top of any call.
void before_fork() {
  if (__libc_single_threaded != 0) return;
  Lock::begin_fork();
  for (Arena &arena : arenas) arena.guard.reserve();
}

// In the child, the blocks in other threads' caches stay unused.
void after_fork() {
  for (Arena &arena : arenas) arena.guard.end_reservation();
  Lock::end_fork();
}

void read_environment() {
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
  read_environment();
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

NewBlock allocate_anywhere(std::size_t size, std::size_t alignment) {
  NewBlock block{};
  each_arena([&](Arena &arena) {
    if (block.start == nullptr) block = arena.allocate(size, alignment);
  });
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

bool trim_arenas() {
  bool freed_some = false;
  each_arena([&](Arena &arena) { freed_some |= arena.trim(); });
  return freed_some;
}

Totals totals() {
  Totals all;
  each_arena([&](Arena &arena) { arena.add_to(all); });
  mappings.add_to(all);
  return all;
}

}  // namespace tagheap::process
