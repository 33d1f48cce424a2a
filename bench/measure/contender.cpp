#include "bench/measure/contender.hpp"

#include <fmt/core.h>
#include <malloc.h>
#include <sys/mman.h>

#include <climits>
#include <map>

#include "fuzz/tool/tool.hpp"

namespace tagheap::bench {

namespace fs = std::filesystem;

Contender find_contender(const std::string &name) {
  static const std::map<std::string, std::string> system{{"glibc", "libc.so.6"},
                                                         {"jemalloc", "libjemalloc.so.2"},
                                                         {"mimalloc", "libmimalloc.so.2"},
                                                         {"tcmalloc", "libtcmalloc_minimal.so.4"}};
  if (name == "glibc") {
    // A heap in a region makes no system calls, so glibc is spared them too.
    mallopt(M_TRIM_THRESHOLD, INT_MAX);
    mallopt(M_MMAP_MAX, 0);
  }
  const fs::path built_in = tool::installed("lib/tagheap") / (name + ".so");
  if (system.contains(name)) return {name, fuzz::load_subject(system.at(name))};
  if (name.find('/') == std::string::npos && fs::exists(built_in))
    return {name, fuzz::load_subject(built_in)};
  if (!fs::exists(name)) {
    throw std::runtime_error(fmt::format("{} is not a built-in subject, a system allocator or a file", name));
  }
  return {fs::path(name).stem(), fuzz::load_subject(fs::absolute(name))};
}

Region::Region(std::uint64_t size)
    : base_(mmap(nullptr, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0)),
      size_(size) {
  if (base_ == MAP_FAILED) {
    throw std::runtime_error(fmt::format("the system grants no region of {} bytes", tool::grouped(size)));
  }
}

Region::~Region() { munmap(base_, size_); }

}  // namespace tagheap::bench
