// What `xxd -p` prints: nothing but digits, two for each byte.
#include "tools/inspect/dumps/format.hpp"

namespace tagheap::inspect {
namespace {

bool is_plain_hex(const LineReader &in) { return in.words().size() == 1 && is_hex(in.words()[0]); }
bool claim_plain_hex(const LineReader &in) { return is_plain_hex(in) && in.words()[0].size() >= 32; }

void read_plain_hex(LineReader &in, Memory &memory) {
  std::uint64_t address = 0;
  for (bool has_ended = false; in.next(); has_ended = !is_plain_hex(in)) {
    if (!is_plain_hex(in)) continue;
    if (has_ended) in.fail("the line before this is not hexadecimal, so bytes may be missing");
    if (in.words()[0].size() % 2 != 0) in.fail("the line has an odd number of digits");
    memory.put(address, Memory::bytes_of(in.words()[0]));
    address += in.words()[0].size() / 2;
  }
}

}  // namespace

const DumpFormat kPlainHexFormat{"plain-hex", claim_plain_hex, read_plain_hex};

}  // namespace tagheap::inspect
