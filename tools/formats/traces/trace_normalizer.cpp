#include "tools/formats/traces/trace_normalizer.hpp"

#include <algorithm>
#include <bit>

#include "tools/common/limits.hpp"
#include "tools/common/text.hpp"

namespace tagheap {

std::uint64_t TraceNormalizer::checked(std::uint64_t size) const {
  if (size > kBlockLimit.most) in_.fail(text("the size is ", size, "; ", kBlockLimit.passed()));
  return size;
}

void TraceNormalizer::allocate(std::uint64_t name, std::uint64_t size, std::uint64_t alignment) {
  if (is_live(name)) in_.fail(text("id ", name, " is allocated again while it is live"));
  if (live_.count() == kLiveLimit.most) in_.fail(kLiveLimit.passed());
  checked(size);
  ready.push_back(
      {alignment != 0 ? OpKind::aligned_alloc : OpKind::malloc, live_.add(name), size, alignment});
  has_blocks_ = true;
}

void TraceNormalizer::reallocate(std::uint64_t from, std::uint64_t to, std::uint64_t size) {
  // To an allocator, zero would mean a free.
  ready.push_back({OpKind::realloc, *live_.find(from), std::max<std::uint64_t>(checked(size), 1), 0});
  if (from != to) live_.rename(from, to);
}

void TraceNormalizer::release(std::uint64_t name, std::uint64_t extra) {
  const std::optional<std::uint32_t> slot = live_.find(name);
  if (!slot) return note_unknown();
  ready.push_back({OpKind::free, *slot, 0, extra});
  live_.remove(name);
}

void TraceNormalizer::given(std::uint64_t address, std::uint64_t size, std::uint64_t alignment) {
  if (address == 0) return;
  if (is_live(address)) release(address), note_unknown();
  allocate(address, size, alignment != 0 ? std::bit_ceil(checked(alignment)) : 0);
}

void TraceNormalizer::moved(std::uint64_t from, std::uint64_t to, std::uint64_t size) {
  if (to == 0) return freed(size == 0 ? from : 0);
  if (from == 0 || !is_live(from)) return freed(from), given(to, size);
  if (to != from && is_live(to)) release(to), note_unknown();
  reallocate(from, to, size);
}

void TraceNormalizer::freed(std::uint64_t address) {
  if (address != 0) release(address);
}

void TraceNormalizer::note_unknown() {
  if (unknown_blocks_++ == 0) first_unknown_line_ = in_.line_number();
}

void TraceNormalizer::warn(const std::string &what) {
  if (std::find(warnings_.begin(), warnings_.end(), what) == warnings_.end()) warnings_.push_back(what);
}

std::vector<std::string> TraceNormalizer::warnings() const {
  std::vector<std::string> all = warnings_;
  if (unknown_blocks_ != 0) {
    all.insert(all.begin(),
               text(unknown_blocks_, " calls, the first on line ", first_unknown_line_,
                    ", do not match the blocks that are live; the log may start mid-run, or miss "
                    "calls"));
  }
  for (std::string &warning : all) warning.insert(0, in_.source().name() + ": ");
  return all;
}

}  // namespace tagheap
