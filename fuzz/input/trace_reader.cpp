#include "fuzz/input/trace_reader.hpp"

#include <algorithm>

#include "fuzz/harness/text.hpp"

namespace tagheap::fuzz {

TraceReader::TraceReader(const std::string &path) : in_(path) {}

std::uint64_t TraceReader::size_at(std::size_t index, int base) const {
  const std::uint64_t size = in_.number(index, "size", base);
  if (size > kLargestBlock) in_.fail(text("the size ", size, " is over the limit of 2^48 bytes"));
  return size;
}

void TraceReader::allocate(Kind kind, std::uint64_t name, std::uint64_t size, std::uint64_t extra) {
  if (live_.count() == kSlotLimit) in_.fail(text("more than the limit of ", kSlotLimit, " blocks are live"));
  ready_.push_back({kind, live_.add(name), size, extra});
}

void TraceReader::reallocate(std::uint64_t from, std::uint64_t to, std::uint64_t size) {
  ready_.push_back({Kind::realloc, *live_.find(from), size, 0});
  if (from != to) live_.rename(from, to);
}

void TraceReader::release(std::uint64_t name) {
  const std::optional<std::uint32_t> slot = live_.find(name);
  if (!slot) {
    if (unknown_blocks_++ == 0) first_unknown_line_ = in_.line_number();
    return;
  }
  ready_.push_back({Kind::free, *slot, 0, 0});
  live_.remove(name);
}

void TraceReader::read_rep_line() {
  constexpr unsigned kLongestHeader = 4;
  const std::vector<std::string_view> &words = in_.words();
  const std::string_view call = words[0];
  if (call != "a" && call != "r" && call != "f") {
    const bool numeric = call.find_first_not_of("0123456789") == std::string_view::npos;
    if (has_calls_ || !numeric || words.size() != 1 || ++header_lines_ > kLongestHeader) {
      in_.fail(text(in_.quoted(0), " is not a call; expected `a ID BYTES`, `r ID BYTES` or `f ID`"));
    }
    return;
  }
  has_calls_ = true;
  in_.expect_words(call == "f" ? 2 : 3);
  if (call == "f" && words.size() > 1 && words[1] == "-1") return;
  const std::uint64_t id = in_.number(1, "id");
  if (call == "f") return release(id);
  const std::uint64_t size = size_at(2);
  if (!live_.find(id)) {
    if (call == "a" || size != 0) allocate(Kind::malloc, id, size, 0);
  } else if (call == "a") {
    in_.fail(text("id ", id, " is allocated again while it is live"));
  } else if (size == 0) {
    release(id);
  } else {
    reallocate(id, id, size);
  }
}

bool TraceReader::next(Operation &operation) {
  while (ready_.empty()) {
    if (!in_.next()) {
      if (!has_calls_) throw InputError(in_.path() + ": holds no heap calls");
      return false;
    }
    read_rep_line();
  }
  operation = ready_.front();
  ready_.pop_front();
  return true;
}

std::vector<std::string> TraceReader::warnings() const {
  std::vector<std::string> all;
  if (unknown_blocks_ != 0) {
    all.push_back(text(in_.path(), ": ", unknown_blocks_, " calls, the first on line ", first_unknown_line_,
                       ", name a block that is not live; the log may start mid-run"));
  }
  if (in_.gzip_is_cut_short())
    all.push_back(in_.path() + ": the gzip data is cut short; the calls before that are used");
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
