// Intel HEX: a colon, then the count, two bytes of address, the type, the data and a checksum.
#include "tools/inspect/dumps/format.hpp"

namespace tagheap::inspect {
namespace {

// The digits of the line's record, if it has one.
std::string_view intel_record(const LineReader &in) {
  const std::string_view last = in.words().back();
  return last.size() > 2 && last[0] == ':' && is_hex(last.substr(1, 2)) ? last.substr(1) : "";
}

bool claim_intel_hex(const LineReader &in) {
  return intel_record(in).size() >= 10 && is_hex(intel_record(in));
}

void read_intel_hex(LineReader &in, Memory &memory) {
  enum Type : std::uint8_t { data, end, segment, segment_start, linear, linear_start };
  constexpr unsigned kFrame = 5;
  for (std::uint64_t base = 0; in.next();) {
    if (intel_record(in).empty()) continue;
    const std::string record = checked_record(in, intel_record(in), kFrame, 0);
    const std::string payload = record.substr(4, record.size() - kFrame);
    const std::uint64_t type = big_endian(record.substr(3, 1));
    if (type > linear_start) in.fail("the record's type is not one of Intel HEX");
    if (type == data) memory.put(base + big_endian(record.substr(1, 2)), payload);
    if (type == end) base = 0;
    if (type == segment || type == linear) base = big_endian(payload) << (type == linear ? 16 : 4);
  }
}

}  // namespace

const DumpFormat kIntelHexFormat{"intel-hex", claim_intel_hex, read_intel_hex};

}  // namespace tagheap::inspect
