// Motorola's S-records: S and the type, then the count, the address, the data and a checksum.
#include "tools/inspect/dumps/format.hpp"

namespace tagheap::inspect {
namespace {

bool opens_s_record(std::string_view word) {
  return word.size() > 4 && word[0] == 's' && is_decimal(word.substr(1, 1)) && is_hex(word.substr(2, 2));
}

bool claim_s_records(const LineReader &in) {
  const std::string_view last = in.words().back();
  return opens_s_record(last) && last.size() >= 10 && is_hex(last.substr(1));
}

void read_s_records(LineReader &in, Memory &memory) {
  while (in.next()) {
    const std::string_view last = in.words().back();
    if (!opens_s_record(last)) continue;
    const std::string record = checked_record(in, last.substr(2), 1, 0xff);
    if (last[1] < '1' || last[1] > '3') continue;
    const std::size_t width = static_cast<std::size_t>(last[1] - '0') + 1;
    if (record.size() < width + 2) in.fail("the record has no room for its address");
    memory.put(big_endian(record.substr(1, width)), record.substr(1 + width, record.size() - width - 2));
  }
}

}  // namespace

const DumpFormat kSRecordFormat{"s-records", claim_s_records, read_s_records};

}  // namespace tagheap::inspect
