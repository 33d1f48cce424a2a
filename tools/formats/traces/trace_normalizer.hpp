// Turns the calls that a log tells of into well-formed operations, and keeps the warnings.
#pragma once

#include <cstdint>
#include <deque>
#include <string>
#include <vector>

#include "tools/common/input/line_reader.hpp"
#include "tools/formats/operation.hpp"
#include "tools/formats/traces/live_blocks.hpp"

namespace tagheap {

inline constexpr std::uint64_t kLeftAtExit = 1;  // the `extra` of a free that stands for its process's end

class TraceNormalizer {
 public:
  explicit TraceNormalizer(const LineReader &in) : in_(in) {}

  // By id. An alignment of zero is none.
  bool is_live(std::uint64_t name) const { return live_.find(name).has_value(); }
  void allocate(std::uint64_t name, std::uint64_t size, std::uint64_t alignment = 0);
  void reallocate(std::uint64_t from, std::uint64_t to, std::uint64_t size);
  void release(std::uint64_t name, std::uint64_t extra = 0);

  // By address, as C's calls go: null is a failure or no block, and a log can miss a call.
  void given(std::uint64_t address, std::uint64_t size, std::uint64_t alignment = 0);
  void moved(std::uint64_t from, std::uint64_t to, std::uint64_t size);
  void freed(std::uint64_t address);

  void warn(const std::string &what);  // said once, however often
  std::vector<std::string> warnings() const;
  bool has_blocks() const { return has_blocks_; }

  std::deque<Operation> ready;

 private:
  void note_unknown();
  std::uint64_t checked(std::uint64_t size) const;

  const LineReader &in_;
  LiveBlocks live_;
  bool has_blocks_ = false;
  std::uint64_t unknown_blocks_ = 0;
  std::uint64_t first_unknown_line_ = 0;
  std::vector<std::string> warnings_;
};

// What calloc asks for; past the limit where that overflows.
inline std::uint64_t bytes_in(std::uint64_t count, std::uint64_t size) {
  return __builtin_mul_overflow(count, size, &size) ? UINT64_MAX : size;
}

}  // namespace tagheap
