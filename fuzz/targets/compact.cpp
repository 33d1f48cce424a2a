// libFuzzer target: the compact heap. The input's first byte says whether the heap is also damaged.
#include "fuzz/targets/target.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t *data, std::size_t size) {
  using tagheap::fuzz::FuzzMode;
  if (size != 0)
    tagheap::fuzz::fuzz_linked_subject({data + 1, size - 1},
                                       data[0] % 2 == 0 ? FuzzMode::operations : FuzzMode::damage);
  return 0;
}
