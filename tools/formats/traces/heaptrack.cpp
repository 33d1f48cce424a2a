// heaptrack's own file, whose numbers are hexadecimal. `a SIZE STACK` defines a kind of block, and `+ KIND`
// and `- KIND` allocate and free one. From `heaptrack --raw`, they are `+ SIZE STACK ADDRESS` and `-
// ADDRESS`.
#include "tools/common/text.hpp"
#include "tools/formats/traces/format.hpp"

namespace tagheap {
namespace {

class HeaptrackLog : public Log {
 public:
  using Log::Log;

  // `v RELEASE FORMAT`, where release 1.4.0 is 10400.
  static Claim claim(const LineReader &in) {
    const std::vector<std::string_view> &words = in.words();
    const bool opens = words.size() == 3 && words[0] == "v" && words[1].size() == 5 && is_hex(words[1]);
    return opens && is_hex(words[2]) ? Claim::sure : Claim::no;
  }

  void read_line() override {
    constexpr std::uint64_t kNewestFormat = 3;
    const std::string_view first = in_.words()[0];
    if (first == "v" && hex(2, "format version") > kNewestFormat)
      in_.fail(text("this release reads heaptrack's formats up to ", kNewestFormat));
    if (first == "a" && in_.words().size() > 1) kinds_.push_back({hex(1, "size"), 0});
    if (first != "+" && first != "-") return;
    if (kinds_.empty()) return read_raw(first == "+");
    const std::uint64_t index = hex(1, "kind of block");
    if (index >= kinds_.size()) in_.fail(text("the kind of block ", in_.quoted(1), " is not defined"));
    // Which block of a kind is freed is not kept; the newest is taken.
    BlockKind &kind = kinds_[index];
    if (first == "+") return normalizer_.allocate(index << 32 | ++kind.live, kind.size);
    normalizer_.release(index << 32 | kind.live);
    kind.live -= kind.live != 0 ? 1 : 0;
  }

 private:
  struct BlockKind {
    std::uint64_t size;
    std::uint64_t live;
  };

  std::uint64_t hex(std::size_t index, std::string_view what) const { return in_.number(index, what, 16); }

  void read_raw(bool allocates) {
    if (!allocates) return normalizer_.freed(hex(1, "address"));
    const std::uint64_t size = hex(1, "size");
    normalizer_.given(hex(3, "address"), size);
  }

  std::vector<BlockKind> kinds_;
};

}  // namespace

const TraceFormat kHeaptrackFormat = trace_format<HeaptrackLog>("heaptrack");

}  // namespace tagheap
