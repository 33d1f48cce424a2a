// libFuzzer target: any bytes as a file for tagheap-inspect. The blocks of a heap that it calls sound must
// add up.
#include <cstdlib>

#include "fuzz/inspect/views.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t *data, std::size_t size) try {
  using namespace tagheap::inspect;
  std::vector<std::string> warnings;
  for (const Image &image : find_heaps({reinterpret_cast<const char *>(data), size}, warnings)) {
    std::uint64_t used = 0;
    for (const Run &run : image.runs) used += run.live ? run.size : 0;
    const bool adds_up = image.offset + image.size <= size && (!image.is_sound() || used == image.stats.used);
    if (!adds_up || text_view(image).empty() || html_view(image).empty()) std::abort();
  }
  return 0;
} catch (const tagheap::inspect::NoHeap & /*why*/) {
  return 0;
}
