// glibc's mtrace: [@ CALLER] SIGN ADDRESS [SIZE]. glibc puts 0x before every size but zero, so one without it
// comes from another writer, and is decimal.
#include "tools/formats/traces/format.hpp"

namespace tagheap {
namespace {

class MtraceLog : public Log {
 public:
  using Log::Log;

  static Claim claim(const LineReader &in) {
    if (marks(in, "start")) return Claim::sure;
    const std::optional<std::size_t> sign = find_sign(in);
    const bool has_address = sign && *sign + 1 < in.words().size() && in.words()[*sign + 1].size() > 2;
    return has_address ? Claim::maybe : Claim::no;
  }

  void read_line() override {
    const std::vector<std::string_view> &words = in_.words();
    if (marks(in_, "start") || marks(in_, "end")) {
      has_ended_ = marks(in_, "end");
      has_started_ = has_started_ || !has_ended_;
      return note_call(words.size() > 2);
    }
    constexpr const char *kNoSign = "the sign of the call (+, -, <, > or !) is missing";
    const std::optional<std::size_t> sign = find_sign(in_);
    if (!sign && words[0] == "@") in_.fail(kNoSign);
    if (!sign) return note_other_text(kNoSign);
    if (!std::exchange(has_started_, true)) normalizer_.warn("has no `= Start`; the log may start mid-run");
    note_call(*sign != 0 && words[0] != "@");
    has_ended_ = false;
    read_call(*sign);
  }

  void finish() override {
    if (!has_ended_) normalizer_.warn("has no closing line; the log may stop mid-run");
  }

 private:
  static bool marks(const LineReader &in, std::string_view word) {
    const std::vector<std::string_view> &words = in.words();
    return words.back().ends_with(word) &&
           (words.back().size() == word.size() + 1 ? words.back()[0] == '='
                                                   : words.size() > 1 && words[words.size() - 2] == "=");
  }

  // The caller's path may hold spaces, so the sign is sought from the end.
  static std::optional<std::size_t> find_sign(const LineReader &in) {
    const std::vector<std::string_view> &words = in.words();
    if (words[0][0] == '#') return std::nullopt;
    for (std::size_t at = words.size(); at-- != 0;) {
      if (words[at].size() != 1 || !holds("+-<>!", words[at])) continue;
      const std::string_view next = at + 1 < words.size() ? words[at + 1] : "";
      if (words[0] == "@" || next.starts_with("0x") || next == "(nil)" || (at == 0 && is_hex(next)))
        return at;
    }
    return std::nullopt;
  }

  void read_call(std::size_t sign) {
    constexpr int kHex = 16;
    const std::vector<std::string_view> &words = in_.words();
    const char call = words[sign][0];
    const bool has_size = call != '-' && call != '<';
    expect_end(sign + (has_size ? 3 : 2));
    const bool is_null = sign + 1 < words.size() && words[sign + 1] == "(nil)";
    const std::uint64_t address = is_null ? 0 : in_.number(sign + 1, "address", kHex);
    const std::uint64_t size = has_size ? in_.number(sign + 2, "size") : 0;
    if (call == '+') normalizer_.given(address, size);
    if (call == '-') normalizer_.freed(address);
    if (call == '<') moving_ = address;
    if (call == '>') normalizer_.moved(std::exchange(moving_, 0), address, size);
  }

  std::uint64_t moving_ = 0;  // the address on the first of a realloc's two lines
  bool has_started_ = false;
  bool has_ended_ = false;
};

}  // namespace

const TraceFormat kMtraceFormat = trace_format<MtraceLog>("mtrace");

}  // namespace tagheap
