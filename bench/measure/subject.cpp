#include "bench/measure/subject.hpp"

#include <fmt/format.h>
#include <malloc.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <climits>

#include "tools/common/libraries.hpp"
#include "tools/common/tool.hpp"

namespace tagheap::bench {

namespace fs = std::filesystem;

NamedSubject load_named(const std::string &name) {
  if (name == "glibc") {
    // A heap in a region makes no system calls, so glibc is spared them too.
    mallopt(M_TRIM_THRESHOLD, INT_MAX);
    mallopt(M_MMAP_MAX, 0);
  }
  return {fuzz::load_subject(tool::find_library(name)), fs::path(name).stem()};
}

void make_room_for_subjects(char **argv) {
  const std::string setting = "glibc.rtld.optional_static_tls=65536";
  const char *tunables = std::getenv("GLIBC_TUNABLES");
  if (tunables != nullptr && std::string_view(tunables).find(setting) != std::string_view::npos) return;
  setenv("GLIBC_TUNABLES", (tunables != nullptr ? tunables + (':' + setting) : setting).c_str(), 1);
  execv(fs::read_symlink("/proc/self/exe").c_str(), argv);
}

std::uint64_t Region::size_for(std::uint64_t peak_live_bytes) {
  constexpr std::uint64_t kLargest = 15 * kGiB;
  return std::clamp(8 * std::min(peak_live_bytes, kLargest), 256 * kMiB, kLargest) / kPage * kPage;
}

Region::Region(std::uint64_t size)
    : mapping_(static_cast<char *>(mmap(nullptr, size + 2 * kMargin, PROT_READ | PROT_WRITE,
                                        MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0))),
      size_(size) {
  if (mapping_ == MAP_FAILED) {
    throw std::runtime_error(fmt::format("the system grants no region of {} bytes", tool::grouped(size)));
  }
}

Region::~Region() { munmap(mapping_, size_ + 2 * kMargin); }

}  // namespace tagheap::bench
