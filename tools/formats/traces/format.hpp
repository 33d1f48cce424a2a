// What a reader of one kind of trace provides. Each has a file here, and a row in trace_reader.cpp.
#pragma once

#include <memory>

#include "tools/common/input/scanner.hpp"
#include "tools/formats/traces/trace_normalizer.hpp"

namespace tagheap {

// Whether a line shows the format. Other text can look like a short call by chance, so that is only `maybe`.
enum class Claim { no, maybe, sure };

class Log {
 public:
  Log(const LineReader &in, TraceNormalizer &normalizer) : in_(in), normalizer_(normalizer) {}
  virtual ~Log() = default;
  Log(const Log &) = delete;
  Log &operator=(const Log &) = delete;

  virtual void read_line() = 0;  // it has a word
  virtual void finish() {}

 protected:
  // For the formats that hold nothing but calls. Other text may stand before the first, and then it is a
  // capture, which may have more. Anywhere else it is an error, unless a terminal seems to have put it there.
  void note_other_text(const std::string &complaint);
  void note_call(bool has_prefix);

  // The call ends before word `count`, but for a comment or the time.
  void expect_end(std::size_t count) const;

  const LineReader &in_;
  TraceNormalizer &normalizer_;

 private:
  bool has_calls_ = false;
  bool is_capture_ = false;
  std::uint64_t other_line_ = 0;  // the first such since the calls began
  bool has_warned_ = false;
};

struct TraceFormat {
  const char *name;
  Claim (*claim)(const LineReader &in);
  std::unique_ptr<Log> (*open)(const LineReader &in, TraceNormalizer &normalizer);
};

template <class Reader>
constexpr TraceFormat trace_format(const char *name) {
  return {name, Reader::claim, [](const LineReader &in, TraceNormalizer &normalizer) -> std::unique_ptr<Log> {
            return std::make_unique<Reader>(in, normalizer);
          }};
}

extern const TraceFormat kRecordingFormat, kHeaptrackFormat, kValgrindFormat, kLtraceFormat, kMbedFormat,
    kEspIdfFormat, kMtraceFormat, kRepFormat;

}  // namespace tagheap
