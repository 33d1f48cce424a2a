// The one place where users' text files are read. Gzip, a byte-order mark, UTF-16, line ends, spacing and
// letter case all end here: callers see lower-case words.
#pragma once

#include <cstdint>
#include <memory>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

struct gzFile_s;

namespace tagheap::fuzz {

struct InputError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

class LineReader {
 public:
  static constexpr std::size_t kLongestLine = 65536;

  explicit LineReader(const std::string &path);

  // Moves to the next line that has a word and is no `#` comment. False at the end.
  bool next();

  const std::vector<std::string_view> &words() const { return words_; }
  const std::string &path() const { return path_; }
  std::uint64_t line_number() const { return line_number_; }
  bool line_is_unfinished() const { return unfinished_; }  // the file ended in the middle of it
  bool gzip_is_cut_short() const { return cut_short_; }

  // Word `index` as a number, in hexadecimal if it starts with 0x. `what` names it in an error.
  std::uint64_t number(std::size_t index, std::string_view what, int base = 10) const;
  void expect_words(std::size_t count) const;

  [[noreturn]] void fail(const std::string &cause) const;
  std::string quoted(std::size_t index) const;

 private:
  enum class Encoding { bytes, utf16_little, utf16_big };

  bool refill();
  int next_byte();
  int next_character();
  bool read_line();

  std::string path_;
  std::unique_ptr<gzFile_s, int (*)(gzFile_s *)> file_;
  std::vector<unsigned char> buffer_;
  std::size_t at_ = 0;
  std::size_t filled_ = 0;
  Encoding encoding_ = Encoding::bytes;
  std::string line_;
  std::vector<std::string_view> words_;
  std::uint64_t line_number_ = 0;
  bool after_return_ = false;
  bool unfinished_ = false;
  bool cut_short_ = false;
};

}  // namespace tagheap::fuzz
