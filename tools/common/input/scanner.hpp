// Takes a line apart from the left, where its fields are not set off by blanks.
#pragma once

#include <algorithm>
#include <charconv>
#include <cstdint>
#include <optional>
#include <string_view>

namespace tagheap {

inline bool consists_of(std::string_view word, std::string_view letters) {
  return !word.empty() && word.find_first_not_of(letters) == std::string_view::npos;
}
inline bool is_decimal(std::string_view word) {
  return !word.empty() &&
         std::all_of(word.begin(), word.end(), [](char digit) { return digit >= '0' && digit <= '9'; });
}
inline bool is_hex(std::string_view word) {
  const auto is_digit = [](char digit) {
    return (digit >= '0' && digit <= '9') || (digit >= 'a' && digit <= 'f');
  };
  return !word.empty() && std::all_of(word.begin(), word.end(), is_digit);
}
inline bool holds(std::string_view line, std::string_view part) {
  return line.find(part) != std::string_view::npos;
}

// A call that fails takes nothing but blanks.
struct Scanner {
  void skip_blanks() {
    while (rest.starts_with(' ')) rest.remove_prefix(1);
  }

  bool skip(std::string_view wanted) {
    skip_blanks();
    if (!rest.starts_with(wanted)) return false;
    rest.remove_prefix(wanted.size());
    return true;
  }

  bool skip_past(std::string_view wanted) {
    const std::size_t at = rest.find(wanted);
    if (at != std::string_view::npos) rest.remove_prefix(at + wanted.size());
    return at != std::string_view::npos;
  }

  // In hexadecimal where it starts with 0x. The ways of writing a null pointer give zero.
  std::optional<std::uint64_t> number(int base = 10) {
    if (skip("(nil)") || skip("nil") || skip("null")) return 0;
    const bool is_prefixed = rest.starts_with("0x");
    std::uint64_t value = 0;
    const std::from_chars_result parsed = std::from_chars(
        rest.data() + (is_prefixed ? 2 : 0), rest.data() + rest.size(), value, is_prefixed ? 16 : base);
    if (parsed.ec != std::errc{}) return std::nullopt;
    rest.remove_prefix(static_cast<std::size_t>(parsed.ptr - rest.data()));
    return value;
  }

  std::string_view rest;
};

}  // namespace tagheap
