// What a reader of one kind of text dump provides. Each has a file here, and a row in dump.cpp.
#pragma once

#include "tools/common/input/line_reader.hpp"
#include "tools/common/input/scanner.hpp"
#include "tools/inspect/dump.hpp"

namespace tagheap::inspect {

// Gathers a dump's pieces, in any order.
class Memory {
 public:
  explicit Memory(const LineReader &in) : in_(in) {}

  static std::string bytes_of(std::string_view digits);  // they are hexadecimal, two for each
  static std::uint64_t end_of(const Segment &segment) { return segment.address + segment.bytes.size(); }

  void put(std::uint64_t address, std::string_view bytes, std::uint64_t copies = 1);
  std::vector<Segment> joined();

  std::vector<Segment> segments;

 private:
  const LineReader &in_;
  std::uint64_t total_ = 0;
};

inline std::uint64_t big_endian(std::string_view bytes) {
  std::uint64_t value = 0;
  for (const char byte : bytes) value = value << 8 | static_cast<unsigned char>(byte);
  return value;
}

// The bytes of a record of Intel's or Motorola's, whose sum, modulo 256, must be `sum`.
inline std::string checked_record(const LineReader &in, std::string_view digits, unsigned extra,
                                  unsigned sum) {
  if (!is_hex(digits)) in.fail("the record is not all hexadecimal");
  std::string bytes = Memory::bytes_of(digits);
  if (digits.size() != 2 * (big_endian(bytes.substr(0, 1)) + extra))
    in.fail("the record is not as long as it says; it is cut short, or garbled");
  for (const char byte : bytes) sum -= static_cast<unsigned char>(byte);
  if (sum % 256 != 0) in.fail("the record's checksum is wrong");
  return bytes;
}

struct DumpFormat {
  const char *name;
  bool (*claim)(const LineReader &in);           // whether this line shows the format
  void (*read)(LineReader &in, Memory &memory);  // from that line on; other text is passed over
};

extern const DumpFormat kIntelHexFormat, kSRecordFormat, kListingFormat, kPlainHexFormat;

}  // namespace tagheap::inspect
