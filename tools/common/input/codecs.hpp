// The kinds of compression, each by its makers' library.
#pragma once

#include <memory>
#include <span>
#include <string_view>

namespace tagheap {

// Unpacks one archive.
class Codec {
 public:
  enum class Status { going, ended, damaged };

  Codec() = default;
  virtual ~Codec() = default;
  Codec(const Codec &) = delete;
  Codec &operator=(const Codec &) = delete;

  // Moves the start of each past what it has used.
  virtual Status unpack(std::string_view &input, std::span<char> &room) = 0;
};

struct Packing {
  const char *name;
  std::string_view signature;
  std::unique_ptr<Codec> (*open)();
};

const Packing *packing_of(std::string_view start);  // null for plain bytes

}  // namespace tagheap
