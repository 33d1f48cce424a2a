// What the replacement needs of the system. Nothing here allocates, or changes errno.
#pragma once

#include <pthread.h>

#include <cstddef>
#include <cstdint>

namespace tagheap::process {

std::size_t page_size();
inline std::size_t rounded_up(std::size_t size, std::size_t unit) { return (size + unit - 1) & ~(unit - 1); }

// `length` is in whole pages. Null where the system refuses.
char *map_pages(std::size_t length, std::size_t alignment);
char *remap_pages(void *pages, std::size_t length, std::size_t new_length);
void unmap_pages(void *pages, std::size_t length);

// Drops the whole pages between the two, which then read as zero.
bool purge_pages(char *from, char *to);

[[noreturn, gnu::format(printf, 1, 2)]] void die(const char *format, ...);
[[noreturn]] void die_of_bad_pointer(const char *call, const void *block);

// Across a fork one thread holds every lock, and other libraries' fork handlers may allocate on it meanwhile.
[[gnu::tls_model("initial-exec")]] inline thread_local bool holds_every_lock = false;

struct Mutex {
  void lock() {
    if (!holds_every_lock) pthread_mutex_lock(&mutex);
  }
  void unlock() {
    if (!holds_every_lock) pthread_mutex_unlock(&mutex);
  }

  pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
};

}  // namespace tagheap::process
