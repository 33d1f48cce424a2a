// What ESP-IDF's heap_trace_dump() prints:  32 bytes (@ 0x3ffb1000, Internal) allocated CPU 0 ...
// It lists blocks in the order in which they were given. `freed by` may follow one, and does not say when.
#include <map>

#include "tools/common/limits.hpp"
#include "tools/formats/traces/format.hpp"

namespace tagheap {
namespace {

class EspIdfLog : public Log {
 public:
  using Log::Log;

  static Claim claim(const LineReader &in) { return holds(in.line(), kMark) ? Claim::sure : Claim::no; }

  void read_line() override {
    const std::string_view line = in_.line();
    if (holds(line, "heap trace:") || holds(line, "allocations trace (")) is_new_dump_ = true;
    if (holds(line, "overflowed")) normalizer_.warn("the device's buffer overflowed, so blocks are missing");
    if (holds(line, kMark)) read_record(line);
    if (holds(line, "freed by") && !records_.empty()) records_.back().is_freed = true;
  }

  // A freed block is kept for as long as it can have lived: until its memory is given again.
  void finish() override {
    normalizer_.warn(
        "an ESP-IDF dump leaves out when each block was freed and, in leak mode, the freed blocks "
        "themselves; the true peak may differ");
    std::map<std::uint64_t, std::uint64_t> freed;  // their ends, by address
    for (const Record &record : records_) {
      const std::uint64_t end = record.address + std::max<std::uint64_t>(record.size, 1);
      std::map<std::uint64_t, std::uint64_t>::iterator under = freed.lower_bound(record.address);
      if (under != freed.begin() && std::prev(under)->second > record.address) --under;
      for (; under != freed.end() && under->first < end; under = freed.erase(under))
        normalizer_.freed(under->first);
      normalizer_.given(record.address, record.size);
      if (record.is_freed) freed[record.address] = end;
    }
    for (const auto &[address, end] : freed) normalizer_.freed(address);
  }

 private:
  static constexpr std::string_view kMark = " bytes (@";

  struct Record {
    std::uint64_t address;
    std::uint64_t size;
    bool is_freed;
  };

  void read_record(std::string_view line) {
    const std::size_t mark = line.find(kMark);
    const std::string_view before = line.substr(0, mark);
    const std::optional<std::uint64_t> size = Scanner{before.substr(before.find_last_of(" ]") + 1)}.number();
    const std::optional<std::uint64_t> address = Scanner{line.substr(mark + kMark.size())}.number(16);
    if (!size || !address) in_.fail("the block's size or address is missing, or is no number");
    if (*size > kBlockLimit.most) in_.fail(kBlockLimit.passed());
    if (std::exchange(is_new_dump_, false) && !records_.empty()) {
      normalizer_.warn("it holds several dumps; the last is used");
      records_.clear();
    }
    if (records_.size() == kLiveLimit.most) in_.fail(kLiveLimit.passed());
    records_.push_back({*address, *size, false});
  }

  std::vector<Record> records_;
  bool is_new_dump_ = false;
};

}  // namespace

const TraceFormat kEspIdfFormat = trace_format<EspIdfLog>("esp-idf");

}  // namespace tagheap
