#include "fuzz/support/input/trace_reader.hpp"

#include <algorithm>

#include "fuzz/support/text.hpp"

namespace tagheap::fuzz {

TraceReader::TraceReader(const std::string &path) : in_(path) {}

std::uint64_t TraceReader::size_at(std::size_t index, int base) const {
  const std::uint64_t size = in_.number(index, "size", base);
  if (size > kLargestBlock) in_.fail(text("the size ", size, " is over the limit of 2^48 bytes"));
  return size;
}

void TraceReader::allocate(Kind kind, std::uint64_t name, std::uint64_t size, std::uint64_t extra) {
  if (live_.find(name)) in_.fail(text("id ", name, " is allocated again while it is live"));
  if (live_.count() == kSlotLimit) in_.fail(text("more than the limit of ", kSlotLimit, " blocks are live"));
  ready_.push_back({kind, live_.add(name), size, extra});
}

void TraceReader::reallocate(std::uint64_t from, std::uint64_t to, std::uint64_t size) {
  // To an allocator, zero would mean a free.
  size = std::max<std::uint64_t>(size, 1);
  ready_.push_back({Kind::realloc, *live_.find(from), size, 0});
  if (from != to) live_.rename(from, to);
}

void TraceReader::note_unknown() {
  if (unknown_blocks_++ == 0) first_unknown_line_ = in_.line_number();
}

void TraceReader::release(std::uint64_t name, std::uint64_t extra) {
  const std::optional<std::uint32_t> slot = live_.find(name);
  if (!slot) return note_unknown();
  ready_.push_back({Kind::free, *slot, 0, extra});
  live_.remove(name);
}

void TraceReader::read_line() {
  if (format_ == Format::unknown) format_ = recognise();
  const bool had_calls = has_calls_;
  try {
    if (format_ == Format::rep) read_rep_line();
    if (format_ == Format::recording) read_recording_line();
    if (format_ == Format::mtrace) read_mtrace_line();
  } catch (const InputError &error) {
    const bool lacks_its_end =
        format_ != Format::rep || std::string_view(error.what()).ends_with("is missing");
    if (!had_calls || !in_.line_is_unfinished() || !lacks_its_end) throw;
    cut_line_ = error.what();
  }
}

bool TraceReader::next(Operation &operation) {
  while (ready_.empty()) {
    if (!in_.next()) {
      if (!has_calls_) throw InputError(in_.path() + ": holds no heap calls");
      return false;
    }
    read_line();
  }
  operation = ready_.front();
  ready_.pop_front();
  return true;
}

const char *TraceReader::format() const {
  return format_ == Format::mtrace ? "mtrace" : format_ == Format::recording ? "recording" : "rep";
}

std::vector<std::string> TraceReader::warnings() const {
  std::vector<std::string> all;
  if (unknown_blocks_ != 0) {
    all.push_back(text(in_.path(), ": ", unknown_blocks_, " calls, the first on line ", first_unknown_line_,
                       ", do not match the blocks that are live; the log may start mid-run"));
  } else if (starts_late_) {
    all.push_back(in_.path() + ": has no `= Start`; the log may start mid-run");
  }
  if (in_.gzip_is_cut_short()) {
    all.push_back(in_.path() + ": the gzip data is cut short; the calls before that are used");
  } else if (!cut_line_.empty()) {
    all.push_back(cut_line_ + "; the log stops mid-run, and the calls before that are used");
  } else if (format_ != Format::rep && !has_ended_) {
    all.push_back(in_.path() + ": has no closing line; the log may stop mid-run");
  }
  return all;
}

std::uint64_t peak_live_bytes(const std::string &path) {
  TraceReader reader(path);
  std::vector<std::uint64_t> sizes;
  std::uint64_t live = 0;
  std::uint64_t peak = 0;
  for (Operation operation; reader.next(operation);) {
    if (operation.slot >= sizes.size()) sizes.resize(operation.slot + 1);
    live += operation.size - sizes[operation.slot];
    sizes[operation.slot] = operation.size;
    peak = std::max(peak, live);
  }
  return peak;
}

}  // namespace tagheap::fuzz
