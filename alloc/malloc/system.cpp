#include "alloc/malloc/system.hpp"

#include <sys/mman.h>
#include <unistd.h>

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

}  // namespace

std::size_t page_size() { return static_cast<std::size_t>(getpagesize()); }

char *map_pages(std::size_t length, std::size_t alignment) {
  const KeepsErrno kept;
  const std::size_t slack = alignment > page_size() ? alignment - page_size() : 0;
  if (length > SIZE_MAX - slack) return nullptr;
  void *mapped = mmap(nullptr, length + slack, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (mapped == MAP_FAILED) return nullptr;
  char *pages = static_cast<char *>(mapped);
  const std::size_t lead = distance_up(pages, alignment);
  if (lead != 0) munmap(pages, lead);
  if (lead != slack) munmap(pages + lead + length, slack - lead);
  return pages + lead;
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

bool purge_pages(char *from, char *to) {
  const KeepsErrno kept;
  from += distance_up(from, page_size());
  to -= reinterpret_cast<std::uintptr_t>(to) % page_size();
  return from < to && madvise(from, static_cast<std::size_t>(to - from), MADV_DONTNEED) == 0;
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
