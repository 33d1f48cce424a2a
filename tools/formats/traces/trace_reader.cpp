#include "tools/formats/traces/trace_reader.hpp"

#include <algorithm>

#include "tools/common/limits.hpp"

namespace tagheap {
namespace {

// Where two claim a line alike, the earlier has it.
constexpr const TraceFormat *kTraceFormats[] = {&kRecordingFormat, &kHeaptrackFormat, &kValgrindFormat,
                                                &kLtraceFormat,    &kMbedFormat,      &kEspIdfFormat,
                                                &kMtraceFormat,    &kRepFormat};

[[noreturn]] void fail_for_no_calls(const LineReader &in) {
  const Source &source = in.source();
  if (!source.cut().empty()) throw InputError(source.cut() + ", before any heap call");
  if (in.has_seen_zeros()) throw InputError(source.name() + ": this is not a text file: it holds zero bytes");
  throw InputError(source.name() +
                   ": holds no heap calls that allocate. A trace is a recording, a .rep file, or the log of "
                   "mtrace, valgrind --trace-malloc=yes, ltrace, heaptrack, Mbed OS or ESP-IDF");
}

// Leaves the reader a little before the line that told.
const TraceFormat &recognise(LineReader &in) {
  constexpr std::size_t kLookAhead = 100;  // lines in which a surer claim may follow
  const TraceFormat *likely = nullptr;
  in.look_ahead(2 * kLookAhead);
  for (std::size_t waited = 0; waited < kLookAhead && in.next_line(); waited += likely != nullptr ? 1 : 0) {
    if (likely == nullptr && in.line_number() > kPreambleLimit.most)
      in.fail("no heap calls so far; " + kPreambleLimit.passed());
    if (in.words().empty()) continue;
    if (in.words()[0] == "tagheap-ops")
      in.fail("this is an operation file, not a trace; `tagheap-audit --replay` runs it");
    for (const TraceFormat *format : kTraceFormats) {
      const Claim claim = format->claim(in);
      if (claim == Claim::sure) return in.rewind(), *format;
      if (claim == Claim::maybe && likely == nullptr) likely = format;
    }
  }
  if (likely == nullptr) fail_for_no_calls(in);
  return in.rewind(), *likely;
}

}  // namespace

TraceReader::TraceReader(std::unique_ptr<Source> source)
    : in_(std::move(source)),
      normalizer_(in_),
      format_(recognise(in_)),
      log_(format_.open(in_, normalizer_)) {}

void TraceReader::read_line() try { log_->read_line(); } catch (const InputError &error) {
  const bool lacks_its_end =
      &format_ != &kRepFormat || std::string_view(error.what()).ends_with("is missing");
  const bool had_calls = normalizer_.has_blocks() || &format_ == &kEspIdfFormat;
  if (!had_calls || !in_.line_is_unfinished() || !lacks_its_end) throw;
  cut_ = error.what();
}

bool TraceReader::next(Operation &operation) {
  while (normalizer_.ready.empty()) {
    if (!log_) return false;
    if (in_.next_line()) {
      if (!in_.words().empty()) read_line();
      continue;
    }
    std::exchange(log_, nullptr)->finish();
    if (!normalizer_.has_blocks()) fail_for_no_calls(in_);
    if (cut_.empty()) cut_ = in_.source().cut();
  }
  operation = normalizer_.ready.front();
  normalizer_.ready.pop_front();
  return true;
}

std::vector<std::string> TraceReader::warnings() const {
  std::vector<std::string> all = normalizer_.warnings();
  if (cut_.empty()) return all;
  std::erase_if(all, [](const std::string &warning) { return warning.ends_with("may stop mid-run"); });
  all.push_back(cut_ + "; the log stops mid-run, and the calls before that are used");
  return all;
}

std::uint64_t peak_live_bytes(TraceReader &reader, const std::function<void(const Operation &)> &visit) {
  std::vector<std::uint64_t> sizes;
  std::uint64_t live = 0;
  std::uint64_t peak = 0;
  for (Operation operation; reader.next(operation);) {
    if (operation.slot >= sizes.size()) sizes.resize(operation.slot + 1);
    live += operation.size - sizes[operation.slot];
    sizes[operation.slot] = operation.size;
    peak = std::max(peak, live);
    visit(operation);
  }
  return peak;
}

}  // namespace tagheap
