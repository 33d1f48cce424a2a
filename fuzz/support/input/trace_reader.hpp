// Streams a trace of a program's heap calls as operations. The formats are in docs/formats.md.
#pragma once

#include <cstdint>
#include <deque>
#include <string>
#include <vector>

#include "fuzz/support/input/line_reader.hpp"
#include "fuzz/support/input/live_blocks.hpp"
#include "fuzz/support/operation.hpp"

namespace tagheap::fuzz {

// Every operation given is well formed: it allocates into an empty slot, or resizes or frees a full one.
class TraceReader {
 public:
  static constexpr std::uint64_t kLargestBlock = std::uint64_t{1} << 48;

  static constexpr unsigned kRecordingVersion = 1;
  static constexpr std::uint64_t kLeftAtExit = 1;  // the `extra` of a free that stands for its process's end

  // The constructor and next() throw InputError.
  explicit TraceReader(const std::string &path);

  bool next(Operation &operation);

  // Complete once next() has given false.
  std::vector<std::string> warnings() const;
  const char *format() const;

 private:
  enum class Format { unknown, rep, recording, mtrace };

  Format recognise();
  void read_line();
  void read_rep_line();
  void read_recording_line();
  void read_mtrace_line();

  void allocate(Kind kind, std::uint64_t name, std::uint64_t size, std::uint64_t extra);
  void reallocate(std::uint64_t from, std::uint64_t to, std::uint64_t size);
  void release(std::uint64_t name, std::uint64_t extra = 0);
  void note_unknown();
  std::uint64_t size_at(std::size_t index, int base = 10) const;

  LineReader in_;
  LiveBlocks live_;
  std::deque<Operation> ready_;
  Format format_ = Format::unknown;
  std::uint64_t moving_ = 0;  // the address on the first of a realloc's two lines
  std::string cut_line_;
  bool starts_late_ = false;
  bool has_ended_ = false;
  unsigned header_lines_ = 0;
  bool has_calls_ = false;
  std::uint64_t unknown_blocks_ = 0;
  std::uint64_t first_unknown_line_ = 0;
};

// The most bytes that a trace has live at once.
std::uint64_t peak_live_bytes(const std::string &path);

}  // namespace tagheap::fuzz
