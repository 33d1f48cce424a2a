#include "tools/common/input/line_reader.hpp"

#include <algorithm>
#include <charconv>

#include "tools/common/limits.hpp"
#include "tools/common/text.hpp"

namespace tagheap {
namespace {

constexpr unsigned kNoBreakSpace = 0xa0;
constexpr std::size_t kMostZeros = 64;  // in a line
constexpr const char *kNotText = "this is not a text file: it holds zero bytes";

// Of the terminal's command that `rest` opens with: a colour or a movement, or a window's title.
std::size_t escape_length(std::string_view rest) {
  if (rest.starts_with("\033]")) {
    const std::size_t end = rest.find_first_of("\a\033", 1);
    return end == std::string_view::npos ? rest.size() : rest[end] == '\a' ? end + 1 : end;
  }
  const bool is_long = rest.starts_with("\033[");
  std::size_t last = is_long ? 2 : 1;
  while (last < rest.size() && rest[last] < (is_long ? '@' : '0')) ++last;
  return std::min(last + 1, rest.size());
}

// Of the blank that `rest` opens with, or zero. A byte-order mark and DOS's end of file are blanks.
std::size_t blank_length(std::string_view rest) {
  for (const std::string_view blank : {"\t", "\f", "\v", "\x1a", "\xa0", "\xc2\xa0", "\xef\xbb\xbf"}) {
    if (rest.starts_with(blank)) return blank.size();
  }
  return 0;
}

}  // namespace

// Without a mark, UTF-16 shows in the zero halves of its first two letters.
LineReader::LineReader(std::unique_ptr<Source> source) : source_(std::move(source)) {
  const std::string_view start = source_->peek();
  const auto has_zeros_at = [&](std::size_t half) {
    return start.size() >= 4 && start[half] == 0 && start[half + 2] == 0 && start[1 - half] != 0;
  };
  if (start.starts_with("\xff\xfe") || has_zeros_at(1)) encoding_ = Encoding::utf16_little;
  if (start.starts_with("\xfe\xff") || has_zeros_at(0)) encoding_ = Encoding::utf16_big;
}

// Every format here is ASCII but for names that are skipped, so other characters need only be told from
// blanks.
bool LineReader::refill() {
  constexpr unsigned kByteOrderMark = 0xfeff;
  rest_ = source_->take();
  if (encoding_ == Encoding::bytes) return !rest_.empty();
  const std::size_t high = encoding_ == Encoding::utf16_little ? 1 : 0;
  narrowed_.clear();
  for (std::size_t at = 0; at + 1 < rest_.size(); at += 2) {
    const unsigned code = static_cast<unsigned char>(rest_[at + high]) * 256U +
                          static_cast<unsigned char>(rest_[at + 1 - high]);
    narrowed_ += code < 0x80                                       ? static_cast<char>(code)
                 : code == kByteOrderMark || code == kNoBreakSpace ? ' '
                                                                   : '?';
  }
  rest_ = narrowed_;
  return !rest_.empty();
}

bool LineReader::read_line() {
  line_.text.clear();
  line_.number = ++lines_read_;
  line_.is_unfinished = true;
  while (line_.is_unfinished && (!rest_.empty() || refill())) {
    if (after_return_ && rest_[0] == '\n') rest_.remove_prefix(1);
    std::size_t length = 0;
    while (length != rest_.size() && rest_[length] != '\n' && rest_[length] != '\r') ++length;
    line_.text.append(rest_.data(), length);
    line_.is_unfinished = length == rest_.size();
    after_return_ = !line_.is_unfinished && rest_[length] == '\r';
    rest_.remove_prefix(line_.is_unfinished ? length : length + 1);
    if (line_.text.size() <= kLineLimit.most) continue;
    fail(line_.text.find('\0') != std::string::npos ? kNotText : kLineLimit.passed());
  }
  return !line_.is_unfinished || (!line_.text.empty() && source_->cut().empty());
}

void LineReader::tidy_line() {
  std::string &line = line_.text;
  std::size_t kept = 0;
  std::size_t zeros = 0;
  for (std::size_t at = 0; at < line.size(); ++at) {
    const char letter = line[at];
    const std::string_view rest(line.data() + at, line.size() - at);
    if (letter >= ' ' && letter <= '~') {
      line[kept++] =
          letter >= 'A' && letter <= 'Z' && !keeps_case_ ? static_cast<char>(letter - 'A' + 'a') : letter;
    } else if (letter == '\0') {
      has_seen_zeros_ = true;
      if (++zeros > kMostZeros) fail(kNotText);
    } else if (letter == '\033') {
      at += escape_length(rest) - 1;
    } else if (letter == '\b') {
      kept -= kept != 0 ? 1 : 0;
    } else {
      const std::size_t blank = blank_length(rest);
      line[kept++] = blank != 0 ? ' ' : '?';
      at += blank != 0 ? blank - 1 : 0;
    }
  }
  line.resize(kept);
}

void LineReader::split_line() {
  const std::string_view line = line_.text;
  words_.clear();
  for (std::size_t at = 0; at < line.size(); ++at) {
    if (line[at] == ' ') continue;
    const std::size_t from = at;
    while (line[at] != ']' && at + 1 < line.size() && line[at + 1] != ' ') ++at;
    words_.emplace_back(line.data() + from, at + 1 - from);
  }
}

bool LineReader::next_line() {
  if (most_held_ == 0 && !held_.empty()) {
    line_ = std::move(held_.front());
    held_.pop_front();
  } else {
    if (!read_line()) return words_.clear(), false;
    tidy_line();
    if (most_held_ != 0) held_.push_back(line_);
    if (held_.size() > most_held_) held_.pop_front();
  }
  split_line();
  return true;
}

bool LineReader::next() {
  while (next_line()) {
    if (!words_.empty() && words_[0][0] != '#') return true;
  }
  if (!source_->cut().empty()) throw InputError(source_->cut());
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

// Damage to an archive garbles its text well before its checksum is reached, so that is asked first.
void LineReader::fail(const std::string &cause) const {
  constexpr unsigned kMostParts = 4096;
  for (unsigned part = 0; source_->is_compressed() && part < kMostParts && !source_->take().empty();) ++part;
  throw InputError(text(source_->name(), ": line ", line_.number, ": ", cause));
}

}  // namespace tagheap
