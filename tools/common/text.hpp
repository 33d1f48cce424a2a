// Joins values into a message. The harness links into users' fuzz targets, so it takes no formatting library.
#pragma once

#include <cstdint>
#include <sstream>
#include <string>

namespace tagheap {

struct ByteCount {
  std::uint64_t count;
};

inline std::ostream &operator<<(std::ostream &out, ByteCount bytes) {
  return out << bytes.count << (bytes.count == 1 ? " byte" : " bytes");
}

template <class... Parts>
std::string text(const Parts &...parts) {
  std::ostringstream out;
  (out << ... << parts);
  return out.str();
}

}  // namespace tagheap
