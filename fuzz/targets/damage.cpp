// libFuzzer target: damages a busy heap and runs the checker. What it accepts must go on working.
#include <tagheap/tagheap.h>

#include "fuzz/targets/target.hpp"

namespace {

// No subject can be handed a region at address zero, a wrapping one or a stub, so these are tried here.
// None is mapped: touching one is a crash.
void try_impossible_regions(std::uint8_t choice) {
  const struct {
    std::uintptr_t address;
    std::size_t size;
  } regions[] = {{0, 4096U + choice}, {UINTPTR_MAX - choice, 4096}, {16U + choice, choice / 2U}};
  for (const auto &[address, size] : regions) {
    void *memory = tagheap::fuzz::bytes_at(address);
    tagheap_fault fault;
    const bool refused = tagheap_init(memory, size) == nullptr &&
                         tagheap_check(memory, size, nullptr) != TAGHEAP_OK &&
                         tagheap_check(memory, size, &fault) != TAGHEAP_OK;
    if (!refused || fault.rule != TAGHEAP_RULE_REGION) std::abort();
  }
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t *data, std::size_t size) {
  if (size != 0) try_impossible_regions(data[size - 1]);
  tagheap::fuzz::fuzz_linked_subject({data, size}, tagheap::fuzz::FuzzMode::damage);
  return 0;
}
