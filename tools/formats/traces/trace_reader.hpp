// Streams a trace of a program's heap calls as operations. The formats are in docs/formats.md.
#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "tools/formats/traces/format.hpp"

namespace tagheap {

// Every operation given is well formed: it allocates into an empty slot, or resizes or frees a full one.
class TraceReader {
 public:
  static constexpr unsigned kRecordingVersion = 1;

  // The constructors and next() throw InputError, also for a file in which nothing is allocated.
  explicit TraceReader(std::unique_ptr<Source> source);
  explicit TraceReader(const std::string &path) : TraceReader(Source::of_file(path)) {}

  bool next(Operation &operation);

  const char *format() const { return format_.name; }
  std::vector<std::string> warnings() const;  // complete once next() has given false

 private:
  void read_line();

  LineReader in_;
  TraceNormalizer normalizer_;
  const TraceFormat &format_;
  std::unique_ptr<Log> log_;  // null at the end
  std::string cut_;
};

// Visits each operation, and gives the most bytes that the trace has live at once.
std::uint64_t peak_live_bytes(TraceReader &reader, const std::function<void(const Operation &)> &visit);

}  // namespace tagheap
