// What the replacement needs of the system. Nothing here allocates, changes errno or can cancel a thread.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>

namespace tagheap::process {

std::size_t page_size();
inline std::size_t rounded_up(std::size_t size, std::size_t unit) { return (size + unit - 1) & ~(unit - 1); }

// `length` is in whole pages. Null where the system refuses.
char *map_pages(std::size_t length, std::size_t alignment);
char *map_page_cleared_by_fork();
char *remap_pages(void *pages, std::size_t length, std::size_t new_length);
void unmap_pages(void *pages, std::size_t length);

enum class Placed { there, occupied, no_memory };
Placed map_pages_at(char *pages, std::size_t length);

// The whole pages between two addresses.
struct Pages {
  Pages(char *from, char *to);

  bool has_resident() const;
  bool purge() const;  // they then read as zero. False where there are none, or they are locked.

  char *first;
  char *end;
};

// False where the time ran out. Zero nanoseconds are no limit.
bool wait_while_equal(std::atomic<std::uint32_t> &word, std::uint32_t value, long nanoseconds);
void wake_one(std::atomic<std::uint32_t> &word);
void pause_for(long nanoseconds);
void wait_while_memory_is_copied();  // by another thread's fork

[[noreturn, gnu::format(printf, 1, 2)]] void die(const char *format, ...);
[[noreturn]] void die_of_bad_pointer(const char *call, const void *block);

}  // namespace tagheap::process
