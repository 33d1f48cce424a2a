// libFuzzer target: any bytes as a trace. What the reader gives must be calls that can be made.
#include <cstdlib>
#include <set>

#include "tools/common/limits.hpp"
#include "tools/formats/traces/trace_reader.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t *data, std::size_t size) try {
  using namespace tagheap;
  TraceReader reader(Source::of_bytes("input", {reinterpret_cast<const char *>(data), size}));
  std::set<std::uint32_t> live;
  std::uint64_t calls = 0;
  for (Operation call; reader.next(call); ++calls) {
    const bool can_be_made = call.kind == OpKind::free      ? live.erase(call.slot) == 1
                             : call.kind == OpKind::realloc ? live.contains(call.slot) && call.size != 0
                                                            : live.insert(call.slot).second;
    if (!can_be_made || call.size > kBlockLimit.most) std::abort();
  }
  if (calls == 0) std::abort();
  reader.warnings();
  return 0;
} catch (const tagheap::InputError & /*why*/) {
  return 0;
}
