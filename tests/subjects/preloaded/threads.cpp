// The first and last calls of a thread.
#include <dlfcn.h>
#include <pthread.h>

#include <atomic>
#include <climits>
#include <thread>

#include "tests/subjects/preloaded/cases.hpp"

CASE(reentry) {
  pthread_key_t key;
  for (int count = 0; count < 100; ++count)
    std::atexit([] { free(malloc(9)); }),
        pthread_key_create(&key, [](void *block) { free(realloc(block, 99)); });
  DEMAND(dlopen("libz.so.1", RTLD_NOW) != nullptr);
  const size_t before = mallinfo2().uordblks;
  for (int count = 0; count < 500; ++count)
    std::thread([&] { pthread_setspecific(key, malloc(1)), free(malloc(500)); }).join();
  DEMAND(mallinfo2().uordblks < before + 100000);
}

// Once its store of stacks is full, glibc frees what old threads left, on a thread whose destructors have
// run.
CASE(idle_detached_threads) {
  static std::atomic<int> waiting;
  size_t settled = 0;
  for (int burst = 0; burst < 40; ++burst) {
    pthread_attr_t kind;
    pthread_attr_init(&kind);
    pthread_attr_setdetachstate(&kind, PTHREAD_CREATE_DETACHED);
    pthread_attr_setstacksize(&kind, 16 * kMiB);
    const auto idle = [](void *turn) -> void * {
      while (waiting != reinterpret_cast<intptr_t>(turn)) usleep(100);
      return usleep(300), --waiting, nullptr;
    };
    pthread_t thread;
    for (intptr_t turn = 1; turn <= 10; ++turn)
      DEMAND(pthread_create(&thread, &kind, idle, reinterpret_cast<void *>(turn)) == 0);
    for (waiting = 10; waiting != 0;) usleep(1000);
    if (burst == 3) settled = mallinfo2().uordblks;
  }
  DEMAND(mallinfo2().uordblks < settled + 16 * kKiB);
}

// A destructor that sets its key again is run in every round. It allocates only in the last, so late that a
// key which the allocator sets then is never looked at.
CASE(calls_in_the_last_destructor) {
  static pthread_key_t key;
  free(malloc(1));
  pthread_key_create(&key, [](void *left) {
    if (left != reinterpret_cast<void *>(1))
      return void(pthread_setspecific(key, static_cast<char *>(left) - 1));
    for (size_t size = 16; size < 400; size += 16) free(malloc(size));
  });
  const size_t before = mallinfo2().uordblks;
  const auto work = [](void *calls) -> void * {
    for (intptr_t call = 0; call < reinterpret_cast<intptr_t>(calls); ++call) free(malloc(call));
    return pthread_setspecific(key, reinterpret_cast<void *>(PTHREAD_DESTRUCTOR_ITERATIONS)), nullptr;
  };
  for (intptr_t count = 0; count < 600; ++count) {
    pthread_t thread;
    DEMAND(pthread_create(&thread, nullptr, work, reinterpret_cast<void *>(count % 2 * 500)) == 0);
    pthread_join(thread, nullptr);
  }
  DEMAND(mallinfo2().uordblks < before + 64 * kKiB);
}
