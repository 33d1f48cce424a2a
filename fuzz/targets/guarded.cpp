// libFuzzer target: calls on a guarded heap, among overruns, writes after free and wild writes.
#include <cstdio>
#include <cstdlib>

#include "fuzz/targets/guarded_model.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t *data, std::size_t size) try {
  using tagheap::fuzz::GuardedModel;
  constexpr std::size_t kBytes = 5;
  const auto act_at = [&](std::size_t at) {
    return GuardedModel::Act{data[at], data[at + 1],
                             static_cast<std::uint16_t>(data[at + 2] | data[at + 3] << 8), data[at + 4]};
  };
  static constexpr std::uint8_t kPlainest[kBytes] =
      {};  // libFuzzer gives up unless its first input reaches the heap
  if (size < kBytes) data = kPlainest;
  GuardedModel model(act_at(0));
  for (std::size_t at = kBytes; at + kBytes <= size; at += kBytes) model.apply(act_at(at));
  return 0;
} catch (const std::logic_error &broken) {
  std::fprintf(stderr, "broken promise: %s\n", broken.what());
  std::abort();
}
