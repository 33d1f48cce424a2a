// Mbed OS's memory trace, among whatever else the device prints:
//   #m:RESULT;CALLER-SIZE   #c:RESULT;CALLER-COUNT;SIZE   #r:RESULT;CALLER-BLOCK;SIZE #f:RESULT;CALLER-BLOCK
#include "tools/common/text.hpp"
#include "tools/formats/traces/format.hpp"

namespace tagheap {
namespace {

class MbedLog : public Log {
 public:
  using Log::Log;

  static Claim claim(const LineReader &in) {
    Scanner scanner{in.line()};
    return find_call(scanner) != 0 && scanner.number(kHex) && scanner.skip(";") ? Claim::sure : Claim::no;
  }

  void read_line() override {
    Scanner scanner{in_.line()};
    for (char call = find_call(scanner); call != 0; call = find_call(scanner)) {
      const auto field = [&](std::string_view mark, const char *what, int base) {
        const std::optional<std::uint64_t> value = scanner.skip(mark) ? scanner.number(base) : std::nullopt;
        if (!value) in_.fail(text("the ", what, " is missing, or is no number"));
        return *value;
      };
      const std::uint64_t result = field("", "result", kHex);
      field(";", "caller", kHex);
      const bool takes_block = call == 'r' || call == 'f';
      const std::uint64_t first = takes_block ? field("-", "block", kHex) : field("-", "size", 10);
      if (call == 'm') normalizer_.given(result, first);
      if (call == 'c') normalizer_.given(result, bytes_in(first, field(";", "size", 10)));
      if (call == 'r') normalizer_.moved(first, result, field(";", "size", 10));
      if (call == 'f') normalizer_.freed(first);
    }
  }

 private:
  static constexpr int kHex = 16;

  // Gives its letter, or zero.
  static char find_call(Scanner &scanner) {
    while (scanner.skip_past("#")) {
      const std::string_view mark = scanner.rest.substr(0, 2);
      if (mark.size() != 2 || mark[1] != ':' || !holds("mcrf", mark.substr(0, 1))) continue;
      scanner.rest.remove_prefix(2);
      return mark[0];
    }
    return 0;
  }
};

}  // namespace

const TraceFormat kMbedFormat = trace_format<MbedLog>("mbed");

}  // namespace tagheap
