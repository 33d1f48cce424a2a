// One line of each trace format.
#include <utility>

#include "fuzz/support/input/trace_reader.hpp"
#include "fuzz/support/text.hpp"

namespace tagheap::fuzz {
namespace {

bool is_mtrace_sign(std::string_view word) {
  return word.size() == 1 && std::string_view("+-<>!").find(word) != std::string_view::npos;
}

}  // namespace

TraceReader::Format TraceReader::recognise() {
  const std::string_view first = in_.words()[0];
  if (first == "tagheap-ops")
    in_.fail("this is an operation file, not a trace; `tagheap-audit --replay` runs it");
  if (first[0] == '=' || first[0] == '@' || is_mtrace_sign(first)) {
    starts_late_ = first[0] != '=';
    return Format::mtrace;
  }
  if (first != "tagheap-trace") return Format::rep;
  const std::uint64_t version = in_.number(1, "format version");
  if (version != kRecordingVersion) {
    in_.fail(text("this recording has format version ", version, ", and this release reads ",
                  kRecordingVersion, "; install a later one"));
  }
  return Format::recording;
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
  in_.expect_words(call == "f" ? 2 : 3);
  const bool frees_null = call == "f" && words.size() > 1 && words[1] == "-1";
  const std::uint64_t id = frees_null ? 0 : in_.number(1, "id");
  const std::uint64_t size = call == "f" ? 0 : size_at(2);
  has_calls_ = true;
  if (frees_null) return;
  if (call == "a" || (!live_.find(id) && size != 0)) return allocate(Kind::malloc, id, size, 0);
  if (size != 0) return reallocate(id, id, size);
  if (call == "f" || live_.find(id)) release(id);
}

void TraceReader::read_recording_line() {
  const std::string_view call = in_.words()[0];
  has_calls_ = true;
  has_ended_ = call == "end";
  if (has_ended_) return;
  if (call == "tagheap-trace") {
    recognise();
  } else if (call == "l") {
    in_.expect_words(2);
    release(in_.number(1, "id"), kLeftAtExit);
  } else if (call == "m") {
    in_.expect_words(4);
    const std::uint64_t id = in_.number(1, "id");
    const std::uint64_t alignment = in_.number(2, "alignment");
    const std::uint64_t size = size_at(3);
    if (alignment == 0 || (alignment & (alignment - 1)) != 0)
      in_.fail(text("the alignment ", alignment, " is no power of two"));
    allocate(Kind::aligned_alloc, id, size, alignment);
  } else {
    read_rep_line();
  }
}

// [@ CALLER] SIGN ADDRESS [SIZE], in hexadecimal. The caller's path may hold spaces, so the sign is sought
// from the end.
void TraceReader::read_mtrace_line() {
  constexpr int kHex = 16;
  const std::vector<std::string_view> &words = in_.words();
  if (words[0][0] == '=') {
    has_calls_ = true;
    has_ended_ = words.back().ends_with("end");
    return;
  }
  std::size_t sign = words.size() - 1;
  while (sign != 0 && !is_mtrace_sign(words[sign])) --sign;
  if (!is_mtrace_sign(words[sign])) in_.fail("the sign of the call (+, -, <, > or !) is missing");
  const char call = words[sign][0];
  const bool has_size = call != '-' && call != '<';
  in_.expect_words(sign + (has_size ? 3 : 2));
  const bool is_null = sign + 1 < words.size() && words[sign + 1] == "(nil)";
  const std::uint64_t address = is_null ? 0 : in_.number(sign + 1, "address", kHex);
  if (has_size) in_.number(sign + 2, "size", kHex);
  has_calls_ = true;
  if (address == 0 || call == '!') return;  // the call failed
  if (call == '-') return release(address);
  if (call == '<') {
    moving_ = address;
    return;
  }
  const std::uint64_t size = size_at(sign + 2, kHex);
  const std::uint64_t from = call == '>' ? std::exchange(moving_, 0) : 0;
  // A log can miss a free, as between muntrace and mtrace.
  if (address != from && live_.find(address)) release(address), note_unknown();
  if (from != 0 && live_.find(from)) return reallocate(from, address, size);
  if (call == '>') note_unknown();
  allocate(Kind::malloc, address, size, 0);
}

}  // namespace tagheap::fuzz
