#include "bench/measure/workload.hpp"

#include <algorithm>
#include <bit>

#include "fuzz/input/trace_reader.hpp"
#include "fuzz/tool/tool.hpp"

namespace tagheap::bench {

using fuzz::Kind;

// Allocators differ on zero bytes, so such a request is made for one.
void Workload::add(const fuzz::Operation &operation) {
  if (operation.slot >= sizes_.size()) sizes_.resize(operation.slot + 1);
  const std::uint64_t size = operation.kind == Kind::free ? 0 : std::max<std::uint64_t>(operation.size, 1);
  live_ += size - sizes_[operation.slot];
  sizes_[operation.slot] = size;
  peak_ = std::max(peak_, live_);
  calls.push_back(
      {size, operation.slot, operation.kind, static_cast<std::uint8_t>(std::countr_zero(operation.extra))});
}

void Workload::free_the_rest() {
  for (std::uint32_t slot = 0; slot < sizes_.size(); ++slot) {
    if (sizes_[slot] != 0) add({Kind::free, slot, 0, 0});
  }
}

Workload load_trace(const std::string &path) {
  const std::filesystem::path file = std::filesystem::path(path).filename();
  Workload workload((file.extension() == ".gz" ? file.stem() : file).stem());
  fuzz::TraceReader reader(path);
  for (fuzz::Operation operation; reader.next(operation);) workload.add(operation);
  workload.free_the_rest();
  workload.warnings = reader.warnings();
  return workload;
}

std::vector<Workload> bundled_traces() {
  std::vector<Workload> traces;
  for (const std::filesystem::path &file : tool::files_in(tool::installed("share/tagheap/traces"))) {
    traces.push_back(load_trace(file));
  }
  return traces;
}

bool Player::play(const std::vector<Call> &calls) {
  for (const Call &call : calls) {  // NOLINT(readability-use-anyofallof): this loop is what is timed
    if (!make(call)) return false;
  }
  return true;
}

// A subject that lacks the call gets the nearest that it has.
void *Player::make_rare(const Call &call, void *block) const {
  if (call.kind == Kind::aligned_alloc) {
    const std::uint64_t alignment = std::uint64_t{1} << call.alignment_bits;
    if (subject_.aligned_alloc == nullptr) return subject_.malloc(heap_, call.size + alignment - 1);
    return subject_.aligned_alloc(heap_, alignment, call.size);
  }
  if (subject_.realloc != nullptr) return subject_.realloc(heap_, block, call.size);
  void *moved = subject_.malloc(heap_, call.size);
  subject_.free(heap_, block);
  return moved;
}

}  // namespace tagheap::bench
