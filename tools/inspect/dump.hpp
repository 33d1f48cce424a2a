// A saved piece of memory: its raw bytes, or text that spells them.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace tagheap::inspect {

// Bytes with no gap between them.
struct Segment {
  std::uint64_t address;
  std::string bytes;
};

struct Decoded {
  const char *format;
  std::vector<Segment> segments;  // by address
};

// Nothing where the file is no such text. Throws InputError where it is, and is broken.
std::optional<Decoded> decode_text(const std::string &name, std::string_view file);

// Unpacked, and mapped where it can be, since a dump may be larger than memory. It lasts as long as the
// process.
std::string_view contents_of(const std::string &path);

}  // namespace tagheap::inspect
