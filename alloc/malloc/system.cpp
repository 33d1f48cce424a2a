#include "alloc/malloc/system.hpp"

#include <linux/futex.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdarg>
#include <cstdio>
#include <cstdlib>
#include <cstring>

namespace tagheap::process {
namespace {

struct KeepsErrno {
  ~KeepsErrno() { errno = saved; }
  const int saved = errno;
};

std::size_t distance_up(const char *address, std::size_t alignment) {
  return (0 - reinterpret_cast<std::uintptr_t>(address)) & (alignment - 1);
}

void *map_near(void *hint, std::size_t length) {
  return mmap(hint, length, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
}

}  // namespace

std::size_t page_size() { return static_cast<std::size_t>(getpagesize()); }

char *map_pages(std::size_t length, std::size_t alignment) {
  const KeepsErrno kept;
  const std::size_t slack = alignment > page_size() ? alignment - page_size() : 0;
  if (length > SIZE_MAX - slack) return nullptr;
  void *mapped = map_near(nullptr, length + slack);
  if (mapped == MAP_FAILED) return nullptr;
  char *pages = static_cast<char *>(mapped);
  const std::size_t lead = distance_up(pages, alignment);
  if (lead != 0) munmap(pages, lead);
  if (lead != slack) munmap(pages + lead + length, slack - lead);
  return pages + lead;
}

char *map_page_cleared_by_fork() {
  const KeepsErrno kept;
  char *page = map_pages(page_size(), 1);
  if (page != nullptr) madvise(page, page_size(), MADV_WIPEONFORK);
  return page;
}

// The kernel follows a hint wherever the place is free.
Placed map_pages_at(char *pages, std::size_t length) {
  const KeepsErrno kept;
  void *mapped = map_near(pages, length);
  if (mapped == pages) return Placed::there;
  if (mapped == MAP_FAILED) return Placed::no_memory;
  munmap(mapped, length);
  return Placed::occupied;
}

char *remap_pages(void *pages, std::size_t length, std::size_t new_length) {
  const KeepsErrno kept;
  void *moved = mremap(pages, length, new_length, MREMAP_MAYMOVE);
  return moved != MAP_FAILED ? static_cast<char *>(moved) : nullptr;
}

void unmap_pages(void *pages, std::size_t length) {
  const KeepsErrno kept;
  munmap(pages, length);
}

Pages::Pages(char *from, char *to)
    : first(from + distance_up(from, page_size())),
      end(std::max(first, to - reinterpret_cast<std::uintptr_t>(to) % page_size())) {}

bool Pages::has_resident() const {
  const KeepsErrno kept;
  unsigned char flags[256];
  for (char *from = first; from != end;) {
    const std::size_t count = std::min(sizeof flags, static_cast<std::size_t>(end - from) / page_size());
    if (mincore(from, count * page_size(), flags) != 0) return true;
    if (std::any_of(flags, flags + count, [](unsigned char page) { return (page & 1) != 0; })) return true;
    from += count * page_size();
  }
  return false;
}

bool Pages::purge() const {
  const KeepsErrno kept;
  return first != end && madvise(first, static_cast<std::size_t>(end - first), MADV_DONTNEED) == 0;
}

bool wait_while_equal(std::atomic<std::uint32_t> &word, std::uint32_t value, long nanoseconds) {
  const KeepsErrno kept;
  const long limit[2] = {0, nanoseconds};  // as this call takes it, however wide time_t is
  return syscall(SYS_futex, &word, FUTEX_WAIT_PRIVATE, value, nanoseconds != 0 ? limit : nullptr) == 0 ||
         errno != ETIMEDOUT;
}

void wake_one(std::atomic<std::uint32_t> &word) {
  const KeepsErrno kept;
  syscall(SYS_futex, &word, FUTEX_WAKE_PRIVATE, 1);
}

void pause_for(long nanoseconds) {
  std::atomic<std::uint32_t> never_woken = 0;
  wait_while_equal(never_woken, 0, nanoseconds);
}

// The kernel holds the list of mappings while it copies, and a new mapping has to wait for that.
void wait_while_memory_is_copied() {
  if (char *page = map_pages(page_size(), 1)) unmap_pages(page, page_size());
}

void die(const char *format, ...) {
  char line[1024];
  std::va_list values;
  va_start(values, format);
  std::vsnprintf(line, sizeof line, format, values);
  va_end(values);
  [[maybe_unused]] const ssize_t written = write(STDERR_FILENO, line, std::strlen(line));
  std::abort();
}

void die_of_bad_pointer(const char *call, const void *block) {
  die("tagheap: %s(%p): invalid pointer or double free; no live block starts there\n", call, block);
}

}  // namespace tagheap::process
