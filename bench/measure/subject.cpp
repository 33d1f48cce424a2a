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

std::vector<std::string> NamedSubject::notes() const {
  std::vector<std::string> all;
  if (is_arena())
    all.emplace_back("is an arena: the trace's frees do nothing, and its figures are those of never freeing");
  if (ignores_region_size()) all.emplace_back("is not told its region's size, so it has no fit");
  return all;
}

void NamedSubject::require_limit() const {
  if (max_request != 0 || !has(SUBJECT_ONE_SIZE)) return;
  throw std::runtime_error(name +
                           " is a pool. Measure it with tagheap-trace compare or fit, and give the size of "
                           "its blocks as --max-request");
}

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

std::uint64_t Region::size_for(const fuzz::Subject &subject, std::uint64_t held_bytes) {
  constexpr std::uint64_t kLargest = 15 * kGiB;
  const std::uint64_t size =
      std::clamp(8 * std::min(held_bytes, kLargest), 256 * kMiB, kLargest) / kPage * kPage;
  return std::max<std::uint64_t>(size, subject.least_region != nullptr ? subject.least_region() : 0);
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

Heap::Heap(const NamedSubject &of, const Region &region, std::uint64_t size)
    : subject(of), handle(or_null([&] {
        on_start();
        of.restart();
        return of.create(region.base(), of.within_limit(size));
      })) {}

// An arena's blocks outlast the replay, and may lie in memory that no later heap would reuse.
Heap::~Heap() {
  if (handle == nullptr) return;
  if (subject.destroy != nullptr) {
    subject.destroy(handle);
  } else if (subject.is_arena() && subject.reset != nullptr) {
    subject.reset(handle);
  }
}

}  // namespace tagheap::bench
