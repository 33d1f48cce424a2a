// What `tagheap-trace record` writes: the calls of `.rep` and two more, between an opening and a closing
// line.
#include <bit>

#include "tools/common/text.hpp"
#include "tools/formats/traces/rep.hpp"
#include "tools/formats/traces/trace_reader.hpp"

namespace tagheap {
namespace {

class RecordingLog : public RepLog {
 public:
  using RepLog::RepLog;

  static Claim claim(const LineReader &in) {
    const std::vector<std::string_view> &words = in.words();
    const bool opens =
        words.size() >= 2 && words[words.size() - 2] == "tagheap-trace" && is_decimal(words.back());
    return opens ? Claim::sure : Claim::no;
  }

  void read_line() override {
    if (in_.words().back() == "end") {
      has_ended_ = true;
    } else if (claim(in_) == Claim::no) {
      RepLog::read_line();
    } else if (const std::uint64_t version = in_.number(in_.words().size() - 1, "format version");
               version != TraceReader::kRecordingVersion) {
      in_.fail(text("this recording has format version ", version, ", and this release reads ",
                    TraceReader::kRecordingVersion, "; install a later one"));
    }
  }

  void finish() override {
    if (!has_ended_) normalizer_.warn("has no closing line; the log may stop mid-run");
  }

 private:
  void read_call(std::size_t at) override {
    const char call = in_.words()[at][0];
    has_ended_ = false;
    if (call != 'l' && call != 'm') return RepLog::read_call(at);
    expect_end(at + (call == 'l' ? 2 : 4));
    const std::uint64_t id = in_.number(at + 1, "id");
    if (call == 'l') return normalizer_.release(id, kLeftAtExit);
    const std::uint64_t alignment = in_.number(at + 2, "alignment");
    const std::uint64_t size = in_.number(at + 3, "size");
    if (!std::has_single_bit(alignment)) in_.fail(text("the alignment ", alignment, " is no power of two"));
    normalizer_.allocate(id, size, alignment);
  }

  bool has_ended_ = false;
};

}  // namespace

const TraceFormat kRecordingFormat = trace_format<RecordingLog>("recording");

}  // namespace tagheap
