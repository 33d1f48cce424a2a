#include "tools/formats/traces/format.hpp"

#include "tools/common/text.hpp"

namespace tagheap {

void Log::note_other_text(const std::string &complaint) {
  const std::string_view first = in_.words()[0];
  if (first[0] == '#') return;
  const bool is_terminals = in_.line().find_first_of("$%>[") != std::string_view::npos || first == "script" ||
                            first == "exit" || (first.size() > 2 && consists_of(first.substr(0, 3), "-=*~"));
  if (has_calls_ && !is_capture_ && !is_terminals) in_.fail(complaint);
  is_capture_ = true;
  if (has_calls_ && other_line_ == 0) other_line_ = in_.line_number();
}

void Log::note_call(bool has_prefix) {
  has_calls_ = true;
  is_capture_ = is_capture_ || has_prefix;
  if (other_line_ == 0 || std::exchange(has_warned_, true)) return;
  normalizer_.warn(
      text("lines between the calls, the first of them line ", other_line_, ", are passed over"));
}

void Log::expect_end(std::size_t count) const {
  if (in_.words().size() <= count) return;
  if (in_.words()[count].find_first_of("[(<:.") == std::string_view::npos) in_.expect_words(count);
}

}  // namespace tagheap
