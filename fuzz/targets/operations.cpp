// libFuzzer target: streams of operations, bad pointers and imitated headers among them.
#include "fuzz/targets/target.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t *data, std::size_t size) {
  tagheap::fuzz::fuzz_linked_subject({data, size}, tagheap::fuzz::FuzzMode::operations);
  return 0;
}
