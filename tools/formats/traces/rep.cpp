#include "tools/formats/traces/rep.hpp"

#include <algorithm>

#include "tools/common/text.hpp"

namespace tagheap {
namespace {

constexpr std::size_t kLongestPrefix = 8;  // in words

bool is_letter(char letter) { return letter >= 'a' && letter <= 'z'; }
bool starts_as_number(std::string_view word) { return (word[0] >= '0' && word[0] <= '9') || word[0] == '-'; }

// Whether the words before this one can be a logger's: they open with a time, or close as a tag does.
bool follows_prefix(const std::vector<std::string_view> &words, std::size_t at) {
  const char last = words[at - 1].back();
  const bool is_timed = words[0][0] == '[' || (is_decimal(words[0].substr(0, 1)) && !is_decimal(words[0]));
  return last != '$' && (is_timed || !is_letter(last) || starts_as_number(words[at - 1]));
}

// Not so "A 3 hour run".
bool has_operands(const std::vector<std::string_view> &words, std::size_t at) {
  std::size_t numbers = 0;
  std::size_t others = 0;
  for (std::size_t index = at + 1; index < words.size() && words[index][0] != '#'; ++index) {
    if (starts_as_number(words[index])) ++numbers;
    if (is_letter(words[index][0])) ++others;
  }
  return others <= std::min<std::size_t>(numbers, 1);
}

}  // namespace

std::optional<std::size_t> RepLog::find_call(const LineReader &in) {
  const std::vector<std::string_view> &words = in.words();
  for (std::size_t at = 0; at < words.size() && at <= kLongestPrefix && words[at][0] != '#'; ++at) {
    if (words[at].size() != 1 || !is_letter(words[at][0])) continue;
    const bool is_known = words[at][0] == 'a' || words[at][0] == 'r' || words[at][0] == 'f';
    const bool has_id = at + 1 < words.size() && is_decimal(words[at + 1]);
    if (at == 0 && has_id && words.size() <= 3) return at;
    if (at != 0 && (!follows_prefix(words, at) || (!has_id && at + 1 == words.size()))) continue;
    if ((is_known || has_id) && has_operands(words, at)) return at;
  }
  return std::nullopt;
}

Claim RepLog::claim(const LineReader &in) {
  const std::optional<std::size_t> at = find_call(in);
  return at && holds("arf", in.words()[*at]) ? Claim::maybe : Claim::no;
}

void RepLog::read_line() {
  const std::vector<std::string_view> &words = in_.words();
  if (const std::optional<std::size_t> at = find_call(in_)) {
    // "Run: 3" is a title, unless the calls have such a prefix too.
    if (calls_ == 0 && *at == 0)
      std::erase_if(header_, [](const HeaderLine &line) { return line.has_prefix; });
    note_call(*at != 0);
    read_call(*at);
    ++calls_;
    return;
  }
  if (words[0][0] == '#') return;
  if (calls_ == 0 && is_decimal(words.back()) &&
      (words.size() == 1 || follows_prefix(words, words.size() - 1))) {
    if (words.size() > 1) note_other_text("");
    return header_.push_back({in_.number(words.size() - 1, "header's number"), words.size() > 1});
  }
  if (calls_ == 0) header_.clear();
  note_other_text(in_.quoted(0) + " is not a call; expected `a ID BYTES`, `r ID BYTES` or `f ID`");
}

void RepLog::read_call(std::size_t at) {
  const char call = in_.words()[at][0];
  if (call != 'a' && call != 'r' && call != 'f')
    in_.fail(in_.quoted(at) + " is not a call; expected `a ID BYTES`, `r ID BYTES` or `f ID`");
  expect_end(at + (call == 'f' ? 2 : 3));
  if (call == 'f' && at + 1 < in_.words().size() && in_.words()[at + 1] == "-1") return;
  const std::uint64_t id = in_.number(at + 1, "id");
  const std::uint64_t size = call == 'f' ? 0 : in_.number(at + 2, "size");
  if (call == 'a' || (size != 0 && !normalizer_.is_live(id))) return normalizer_.allocate(id, size);
  if (size != 0) return normalizer_.reallocate(id, id, size);
  if (call == 'f' || normalizer_.is_live(id)) normalizer_.release(id);
}

// Headers in use count the calls on their third line of four, or their second of two; some are off by one.
void RepLog::finish() {
  const std::uint64_t promised = header_.size() >= 4   ? header_.end()[-2].number
                                 : header_.size() == 2 ? header_[1].number
                                                       : 0;
  if (promised <= calls_ + 1) return;
  normalizer_.warn(text("the header promises ", promised, " calls, and there are ", calls_,
                        "; the file may be cut short"));
}

const TraceFormat kRepFormat = trace_format<RepLog>("rep");

}  // namespace tagheap
