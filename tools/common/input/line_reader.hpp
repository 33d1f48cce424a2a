// The one place where users' text files are read. Compression, a byte-order mark, UTF-16, line ends, a
// terminal's colours, spacing and letter case all end here: callers see lower-case words.
#pragma once

#include <cstdint>
#include <deque>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "tools/common/input/source.hpp"

namespace tagheap {

class LineReader {
 public:
  explicit LineReader(std::unique_ptr<Source> source);
  explicit LineReader(const std::string &path) : LineReader(Source::of_file(path)) {}
  LineReader(const LineReader &) = delete;
  LineReader &operator=(const LineReader &) = delete;

  // Moves to the next line that has a word and is no `#` comment. False at the end, unless an archive was
  // cut.
  bool next();

  // Moves to the next line, whatever it holds. Of an archive that was cut, the broken line is left out.
  bool next_line();

  void keep_case() { keeps_case_ = true; }

  // For telling a format: the last `count` lines read between these two calls are read again.
  void look_ahead(std::size_t count) { most_held_ = count; }
  void rewind() { most_held_ = 0; }

  std::string_view line() const { return line_.text; }
  const std::vector<std::string_view> &words() const { return words_; }  // a `]` ends one too
  const Source &source() const { return *source_; }
  std::uint64_t line_number() const { return line_.number; }
  bool line_is_unfinished() const { return line_.is_unfinished; }  // the file ended in the middle of it
  bool is_plain() const { return !source_->is_compressed() && encoding_ == Encoding::bytes; }
  bool has_seen_zeros() const { return has_seen_zeros_; }  // a few are a serial line's noise, and are dropped

  // Word `index` as a number, in hexadecimal if it starts with 0x. `what` names it in an error.
  std::uint64_t number(std::size_t index, std::string_view what, int base = 10) const;
  void expect_words(std::size_t count) const;

  [[noreturn]] void fail(const std::string &cause) const;
  std::string quoted(std::size_t index) const;

 private:
  enum class Encoding { bytes, utf16_little, utf16_big };

  struct Line {
    std::string text;
    std::uint64_t number = 0;
    bool is_unfinished = false;
  };

  bool refill();
  bool read_line();
  void tidy_line();
  void split_line();

  std::unique_ptr<Source> source_;
  Encoding encoding_ = Encoding::bytes;
  std::string narrowed_;
  std::string_view rest_;
  std::uint64_t lines_read_ = 0;
  bool after_return_ = false;
  bool keeps_case_ = false;
  bool has_seen_zeros_ = false;
  Line line_;
  std::vector<std::string_view> words_;
  std::deque<Line> held_;
  std::size_t most_held_ = 0;
};

}  // namespace tagheap
