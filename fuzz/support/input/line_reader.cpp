#include "fuzz/support/input/line_reader.hpp"

#include <zlib.h>

#include <cerrno>
#include <charconv>
#include <cstring>

#include "fuzz/support/text.hpp"

namespace tagheap::fuzz {
namespace {

constexpr int kEnd = -1;
constexpr int kByteOrderMark = 0xfeff;
constexpr int kNoBreakSpace = 0xa0;
constexpr int kDosEndOfFile = 0x1a;

}  // namespace

LineReader::LineReader(const std::string &path)
    : path_(path), file_(gzopen(path.c_str(), "rbe"), gzclose), buffer_(1U << 16) {
  if (!file_) throw InputError(text(path, ": cannot be read: ", std::strerror(errno)));
  if (!refill() || filled_ < 2) return;
  // Without a mark, UTF-16 shows in the zero half of its first letter.
  const unsigned first = buffer_[0];
  const unsigned second = buffer_[1];
  if ((first == 0xff && second == 0xfe) || (first != 0 && second == 0)) encoding_ = Encoding::utf16_little;
  if ((first == 0xfe && second == 0xff) || (first == 0 && second != 0)) encoding_ = Encoding::utf16_big;
}

bool LineReader::refill() {
  const int count = gzread(file_.get(), buffer_.data(), static_cast<unsigned>(buffer_.size()));
  int status = Z_OK;
  gzerror(file_.get(), &status);
  if (status == Z_ERRNO) throw InputError(text(path_, ": cannot be read: ", std::strerror(errno)));
  if (status != Z_OK && status != Z_BUF_ERROR) {
    throw InputError(text(path_, ": the gzip data is damaged after line ", line_number_));
  }
  cut_short_ = cut_short_ || status == Z_BUF_ERROR;
  at_ = 0;
  filled_ = count > 0 ? static_cast<std::size_t>(count) : 0;
  return filled_ != 0;
}

int LineReader::next_byte() { return at_ < filled_ || refill() ? buffer_[at_++] : kEnd; }

// Every format here is ASCII but for names that are skipped, so other characters need only be told from
// blanks.
int LineReader::next_character() {
  const int first = next_byte();
  if (first == kEnd) return kEnd;
  if (encoding_ != Encoding::bytes) {
    const int second = next_byte();
    if (second == kEnd) return kEnd;
    return encoding_ == Encoding::utf16_little ? first | second << 8 : first << 8 | second;
  }
  if (first < 0xc0) return first == kNoBreakSpace ? first : first < 0x80 ? first : '?';
  const int length = first < 0xe0 ? 2 : first < 0xf0 ? 3 : 4;
  int code = first & (0x7f >> length);
  for (int index = 1; index < length && (at_ < filled_ || refill()) && (buffer_[at_] & 0xc0) == 0x80;
       ++index) {
    code = code << 6 | (buffer_[at_++] & 0x3f);
  }
  return code < 0x80 ? '?' : code;
}

bool LineReader::read_line() {
  line_.clear();
  ++line_number_;
  for (int character = next_character(); character != kEnd; character = next_character()) {
    const bool second_half = after_return_ && character == '\n';
    after_return_ = character == '\r';
    if (second_half) continue;
    if (character == '\n' || character == '\r') return true;
    if (character == 0) fail("this is not a text file: it holds a zero byte");
    if (line_.size() == kLongestLine)
      fail(text("the line is longer than the limit of ", kLongestLine, " characters"));
    const bool blank = character == '\t' || character == '\f' || character == '\v' ||
                       character == kByteOrderMark || character == kNoBreakSpace ||
                       character == kDosEndOfFile;
    if (character >= 'A' && character <= 'Z') character += 'a' - 'A';
    line_ += blank ? ' ' : character < ' ' || character > '~' ? '?' : static_cast<char>(character);
  }
  unfinished_ = true;
  return !line_.empty();
}

bool LineReader::next() {
  while (read_line()) {
    words_.clear();
    const std::string_view line = line_;
    for (std::size_t from = line.find_first_not_of(' '); from != std::string_view::npos;) {
      const std::size_t to = line.find(' ', from);
      words_.push_back(line.substr(from, to - from));
      from = line.find_first_not_of(' ', to);
    }
    if (!words_.empty() && words_[0][0] != '#') return true;
  }
  return false;
}

std::uint64_t LineReader::number(std::size_t index, std::string_view what, int base) const {
  if (index >= words_.size()) fail(text("the ", what, " is missing"));
  std::string_view digits = words_[index];
  if (digits.starts_with("0x")) {
    digits.remove_prefix(2);
    base = 16;
  }
  std::uint64_t value = 0;
  const char *end = digits.data() + digits.size();
  const std::from_chars_result parsed = std::from_chars(digits.data(), end, value, base);
  if (parsed.ec == std::errc::result_out_of_range)
    fail(text("the ", what, ' ', quoted(index), " does not fit 64 bits"));
  if (parsed.ec != std::errc{} || parsed.ptr != end) {
    fail(text("the ", what, ' ', quoted(index), " is not a whole number of zero or more"));
  }
  return value;
}

void LineReader::expect_words(std::size_t count) const {
  if (words_.size() > count && words_[count][0] != '#')
    fail(text("the line should end before ", quoted(count)));
}

std::string LineReader::quoted(std::size_t index) const {
  constexpr std::size_t kShown = 40;
  return text('"', words_[index].substr(0, kShown), words_[index].size() > kShown ? "...\"" : "\"");
}

void LineReader::fail(const std::string &cause) const {
  throw InputError(text(path_, ": line ", line_number_, ": ", cause));
}

}  // namespace tagheap::fuzz
