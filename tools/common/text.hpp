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

inline std::string replace_all(std::string whole, std::string_view from, std::string_view to) {
  for (std::size_t at = 0; (at = whole.find(from, at)) != std::string::npos; at += to.size())
    whole.replace(at, from.size(), to);
  return whole;
}

}  // namespace tagheap
