#include "bench/measure/workload.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <bit>
#include <utility>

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
  if (operation.slot >= sizes_.size()) {
    sizes_.resize(operation.slot + 1);
    alignments_.resize(operation.slot + 1, Call::kUnaligned);
  }
  const std::uint64_t size = operation.kind == OpKind::free ? 0 : std::max<std::uint64_t>(operation.size, 1);
  const std::uint64_t old_size = std::exchange(sizes_[operation.slot], size);
  std::uint8_t &alignment = alignments_[operation.slot];
  if (operation.kind == OpKind::free) {
    append({old_size, operation.slot, operation.kind, alignment});
  } else if (operation.kind == OpKind::realloc) {
    append({std::min(size, Call::kLargestNewSize) | old_size >> 16U << Call::kNewSizeBits, operation.slot,
            operation.kind, alignment, static_cast<std::uint16_t>(old_size)});
    alignment |= Call::kReallocated;
    largest_reallocated_ = std::max(largest_reallocated_, old_size);
  } else {
    alignment = operation.kind == OpKind::malloc
                    ? Call::kUnaligned
                    : static_cast<std::uint8_t>(std::countr_zero(operation.extra));
    append({size, operation.slot, operation.kind, alignment});
  }
  live_ += size - old_size;
  peak_ = std::max(peak_, live_);
  if (operation.kind == OpKind::free) return;
  const std::uint64_t padded =
      operation.kind == OpKind::aligned_alloc ? size + latest_.back().alignment_bytes() - 1 : size;
  largest_ = std::max(largest_, size);
  largest_padded_ = std::max(largest_padded_, padded);
  total_ = std::min(total_ + padded + alignof(std::max_align_t), kLongestRegion);
}

void Workload::append(const Call &call) {
  if (latest_.size() == kPart) {
    if (!spool_)
      spool_.reset(std::tmpfile(), [](std::FILE *file) { return file != nullptr && std::fclose(file) == 0; });
    tool::check_errno(spool_ && std::fwrite(latest_.data(), kPartBytes, 1, spool_.get()) == 1 &&
                          std::fflush(spool_.get()) == 0,
                      kNoSpool);
    spooled_ += kPart;
    latest_.clear();
  }
  latest_.push_back(call);
}

void Workload::require_suits(const NamedSubject &subject) const {
  const std::uint64_t largest = subject.aligned_alloc != nullptr ? largest_ : largest_padded_;
  if (subject.max_request != 0 && largest > subject.max_request) {
    throw std::runtime_error(
        fmt::format("{} asks for a block of {} bytes{}, which is over --max-request {}. Give a trace of only "
                    "the requests "
                    "that the allocator serves",
                    name, tool::grouped(largest),
                    largest == largest_ ? "" : " with the padding for its alignment", subject.max_request));
  }
  const bool needs_old_size =
      subject.realloc == nullptr &&
      (subject.realloc_sized != nullptr || (subject.free == nullptr && subject.free_sized != nullptr));
  if (needs_old_size && largest_reallocated_ > Call::kLargestOldSize) {
    throw std::runtime_error(fmt::format(
        "{} reallocates a block of {} bytes, and a replay can tell a sized call no old size of 4 GiB or more",
        name, tool::grouped(largest_reallocated_)));
  }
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

}  // namespace tagheap::bench
