// Turns the processes' events into the lines of a recording: all of them as one heap, with ids for addresses.
#pragma once

#include <fmt/format.h>

#include <map>
#include <string>
#include <unordered_map>

#include "bench/record/ring.hpp"

namespace tagheap::record {

class Transcript {
 public:
  void take(const Event &event);

  std::string text;  // the lines so far; the caller empties it
  std::uint64_t calls = 0;

 private:
  struct Moving {
    std::uint64_t address;
    std::uint64_t id;
  };
  struct Image {
    std::uint64_t process = 0;
    bool has_ended = false;
    std::unordered_map<std::uint64_t, std::uint64_t> ids;  // by address
    std::map<std::uint64_t, Moving> moving;                // by token
  };

  void begin(const Event &event);
  void allocate(Image &image, std::uint64_t address, std::uint64_t size, std::uint64_t alignment);
  void finish_realloc(Image &image, const Event &event);

  template <class... Values>
  void call(fmt::format_string<Values...> line, Values &&...values) {
    fmt::format_to(std::back_inserter(text), line, std::forward<Values>(values)...);
    ++calls;
  }

  std::map<std::uint32_t, Image> images_;
  std::uint64_t next_id_ = 0;
};

}  // namespace tagheap::record
