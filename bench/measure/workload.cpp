#include "bench/measure/workload.hpp"

#include <unistd.h>

#include <algorithm>
#include <bit>

#include "tools/common/tool.hpp"
#include "tools/formats/traces/trace_reader.hpp"

namespace tagheap::bench {
namespace {

constexpr std::size_t kPart = 1U << 20;
constexpr ssize_t kPartBytes = kPart * sizeof(Call);
constexpr const char *kNoSpool = "cannot keep the trace in a temporary file";

}  // namespace

bool Workload::each_part(const std::function<bool(std::span<const Call>)> &take) const {
  std::vector<Call> part(spooled_ != 0 ? kPart : 0);
  for (std::uint64_t done = 0; done < spooled_; done += kPart) {
    const off_t offset = static_cast<off_t>(done * sizeof(Call));
    tool::check_errno(pread(fileno(spool_.get()), part.data(), kPartBytes, offset) == kPartBytes, kNoSpool);
    if (!take(part)) return false;
  }
  return take(latest_);
}

// Allocators differ on zero bytes, so such a request is made for one.
void Workload::add(const Operation &operation) {
  if (operation.slot >= sizes_.size()) sizes_.resize(operation.slot + 1);
  const std::uint64_t size = operation.kind == OpKind::free ? 0 : std::max<std::uint64_t>(operation.size, 1);
  live_ += size - sizes_[operation.slot];
  sizes_[operation.slot] = size;
  peak_ = std::max(peak_, live_);
  if (latest_.size() == kPart) {
    if (!spool_)
      spool_.reset(std::tmpfile(), [](std::FILE *file) { return file != nullptr && std::fclose(file) == 0; });
    tool::check_errno(spool_ && std::fwrite(latest_.data(), kPartBytes, 1, spool_.get()) == 1 &&
                          std::fflush(spool_.get()) == 0,
                      kNoSpool);
    spooled_ += kPart;
    latest_.clear();
  }
  latest_.push_back(
      {size, operation.slot, operation.kind, static_cast<std::uint8_t>(std::countr_zero(operation.extra))});
}

void Workload::free_the_rest() {
  for (std::uint32_t slot = 0; slot < sizes_.size(); ++slot) {
    if (sizes_[slot] != 0) add({OpKind::free, slot, 0, 0});
  }
}

Workload load_trace(const std::string &path) {
  const std::filesystem::path file = std::filesystem::path(path).filename();
  const bool is_packed = file.extension() == ".gz" || file.extension() == ".xz" || file.extension() == ".zst";
  Workload workload((is_packed ? file.stem() : file).stem());
  TraceReader reader(path);
  for (Operation operation; reader.next(operation);) workload.add(operation);
  workload.free_the_rest();
  workload.warnings = reader.warnings();
  return workload;
}

static std::vector<Workload> traces_in(std::initializer_list<const char *> folders) {
  std::vector<Workload> traces;
  for (const char *folder : folders) {
    for (const std::filesystem::path &file : tool::files_in(tool::installed(folder)))
      traces.push_back(load_trace(file));
  }
  return traces;
}

std::vector<Workload> bundled_traces() {
  return traces_in({"share/tagheap/traces", "share/tagheap/recordings"});
}
std::vector<Workload> small_traces() { return traces_in({"share/tagheap/small"}); }

bool Replayer::play(const Workload &workload) {
  return workload.each_part([this](std::span<const Call> calls) { return play(calls); });
}

bool Replayer::play(std::span<const Call> calls) {
  for (const Call &call : calls) {  // NOLINT(readability-use-anyofallof): this loop is what is timed
    if (!make(call)) return false;
  }
  return true;
}

// A subject that lacks the call gets the nearest that it has.
void *Replayer::make_rare(const Call &call, void *block) const {
  if (call.kind == OpKind::aligned_alloc) {
    const std::uint64_t alignment = std::uint64_t{1} << call.alignment_bits;
    if (subject_.aligned_alloc == nullptr) return subject_.malloc(heap_, call.size + alignment - 1);
    return subject_.aligned_alloc(heap_, std::max(alignment, sizeof(void *)), call.size);
  }
  if (subject_.realloc != nullptr) return subject_.realloc(heap_, block, call.size);
  void *moved = subject_.malloc(heap_, call.size);
  subject_.free(heap_, block);
  return moved;
}

}  // namespace tagheap::bench
