// Runs a program under the recorder, with its own input and output.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace tagheap::record {

struct Recorded {
  int exit_code;  // 128 plus the signal, where one ended it
  std::uint64_t calls;
  std::uint64_t lost;  // in the making when their process was killed
};

// Throws, leaving `file` as it was, where nothing could be recorded.
Recorded record(std::vector<std::string> command, const std::string &file);

}  // namespace tagheap::record
