// libFuzzer target: any bytes as a file for tagheap-inspect, raw or text. The blocks of a heap that it calls
// sound must add up.
#include <cstdlib>

#include "tools/common/input/source.hpp"
#include "tools/inspect/views.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t *data, std::size_t size) try {
  using namespace tagheap::inspect;
  const std::string_view file(reinterpret_cast<const char *>(data), size);
  for (const Image &image : find_heaps("input", file).heaps) {
    std::uint64_t used = 0;
    for (const Run &run : image.runs) used += run.live ? run.size : 0;
    const bool is_inside = image.address || image.offset + image.size <= size;
    const bool adds_up = !image.is_sound() || used == image.stats.used;
    if (!is_inside || !adds_up || text_view(image).empty() || html_view(image, kMostHeaps).empty())
      std::abort();
  }
  return 0;
} catch (const tagheap::InputError & /*why*/) {
  return 0;
}
