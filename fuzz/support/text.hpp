// Joins values into a message. The harness links into users' fuzz targets, so it takes no formatting library.
#pragma once

#include <sstream>
#include <string>

namespace tagheap::fuzz {

template <class... Parts>
std::string text(const Parts &...parts) {
  std::ostringstream out;
  (out << ... << parts);
  return out.str();
}

}  // namespace tagheap::fuzz
