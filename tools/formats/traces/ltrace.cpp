// ltrace's log:  [PID] [TIME] [CALLER->]malloc[@LIBRARY](100) = 0x55cda791feb0
// A call is split into `<unfinished ...>` and `<... malloc resumed>` where others come between. If those are
// its own, as malloc is operator new's, they count and it does not.
#include <map>

#include "tools/formats/traces/named_call.hpp"

namespace tagheap {
namespace {

class LtraceLog : public Log {
 public:
  using Log::Log;

  static Claim claim(const LineReader &in) {
    Scanner scanner{in.line()};
    const bool is_call = NamedCall::named(read_name(scanner)).has_value();
    const bool has_outcome = holds(scanner.rest, " = ") || holds(scanner.rest, "<unfinished");
    return is_call && has_outcome && !Scanner(scanner).skip(")") && scanner.number() ? Claim::sure
                                                                                     : Claim::no;
  }

  void read_line() override {
    Scanner scanner{in_.line()};
    if (scanner.skip_past("<... ")) return resume(scanner.rest.substr(0, scanner.rest.find(" resumed>")));
    const std::string_view name = read_name(scanner);
    const bool copies = name == "strdup" || name == "__strdup" || name == "strndup";
    const std::optional<NamedCall> known =
        copies ? NamedCall{NamedCall::Shape::size} : NamedCall::named(name);
    const bool is_split = holds(scanner.rest, "<unfinished");
    const bool is_programs_text = !is_split && !holds(scanner.rest, " = ") && !in_.line_is_unfinished();
    if (!known || is_programs_text) return;
    if (name == "posix_memalign")
      return normalizer_.warn("ltrace does not show posix_memalign's block; it is left out");
    Open call{*known, std::string(name)};
    if (copies) {
      call.arguments[0] = copied_bytes(scanner, name == "strndup");
    } else {
      call.read_arguments(in_, scanner);
    }
    std::vector<Open> &outer = open_[thread()];
    if (call.shape == NamedCall::Shape::free) {
      // At once, since another thread may be given the address before this returns.
      const bool is_known =
          !outer.empty() && outer.back().shape == call.shape && outer.back().arguments == call.arguments;
      if (!is_known) call.enter(normalizer_, 0);
      call.is_counted = true;
    }
    if (!outer.empty()) outer.back().is_counted = true;
    if (!is_split) return complete(call);
    if (outer.size() == kDeepest) outer.erase(outer.begin());
    outer.push_back(std::move(call));
  }

 private:
  static constexpr std::size_t kDeepest = 16;

  struct Open : NamedCall {
    std::string name;
    bool is_counted = false;
  };

  // Moves past the bracket that opens the arguments. A demangled name has brackets of its own.
  static std::string_view read_name(Scanner &scanner) {
    const std::string_view line = scanner.rest;
    if (!scanner.skip_past("(")) return "";
    std::string_view name = line.substr(0, line.find('('));
    if (const std::size_t from = name.find("operator "); from != std::string_view::npos) {
      if (!scanner.skip_past("(") || (from != 0 && name[from - 1] == ':')) return "";
      name = line.substr(from, line.size() - scanner.rest.size() - 1 - from);
      return name.substr(0, name.find('@'));
    }
    name.remove_prefix(name.find_last_of(" >]") + 1);
    return name.substr(0, name.find('@'));
  }

  std::uint64_t thread() const {
    Scanner scanner{in_.line()};
    if (scanner.skip_past("[pid ")) return scanner.number().value_or(0);
    return is_decimal(in_.words()[0]) ? scanner.number().value_or(0) : 0;
  }

  std::uint64_t copied_bytes(Scanner &scanner, bool is_bounded) {
    std::uint64_t length = 0;
    const bool is_shown = scanner.skip("\"");
    for (std::string_view &rest = scanner.rest; is_shown && !rest.empty() && rest[0] != '"'; ++length) {
      const std::size_t written = rest[0] != '\\' ? 1 : is_decimal(rest.substr(1, 1)) ? 4 : 2;
      rest.remove_prefix(std::min(written, rest.size()));
    }
    if (!is_shown || scanner.skip("\"..."))
      normalizer_.warn(
          "some strings given to strdup are not shown whole, and count as shorter; raise ltrace's -s");
    if (is_shown && is_bounded && scanner.skip_past(","))
      length = std::min(length, scanner.number().value_or(length));
    return length + 1;
  }

  void resume(std::string_view name) {
    std::vector<Open> &outer = open_[thread()];
    if (outer.empty() || outer.back().name != name.substr(0, name.find('@'))) return;
    complete(outer.back());
    outer.pop_back();
  }

  void complete(const Open &call) {
    if (call.is_counted) return;
    const std::size_t sign = in_.line().rfind(" = ");
    const std::optional<std::uint64_t> result =
        sign != std::string_view::npos ? Scanner{in_.line().substr(sign + 3)}.number() : std::nullopt;
    if (result) return call.enter(normalizer_, *result);
    if (!holds(call.name, "dup")) in_.fail("the call's result is missing, or is no address");
    normalizer_.warn("this ltrace does not show strdup's block; it is left out");
  }

  std::map<std::uint64_t, std::vector<Open>> open_;  // by thread, the innermost last
};

}  // namespace

const TraceFormat kLtraceFormat = trace_format<LtraceLog>("ltrace");

}  // namespace tagheap
