// Tells when a recorded process is gone. One that a signal ends cannot say so itself.
#pragma once

#include <poll.h>

#include <cstdint>
#include <vector>

#include "bench/record/ring.hpp"

namespace tagheap::record {

// One that cannot be watched never seems to be gone: before Linux 5.3, in another PID namespace, or where
// this process is out of file descriptors.
class Processes {
 public:
  Processes() = default;
  Processes(const Processes &) = delete;
  Processes &operator=(const Processes &) = delete;
  ~Processes();

  // Takes the number of a `begin` event, whose process is waiting for it to be read, and watches that
  // process. Gives the images that are gone by now, and have no later event.
  std::vector<std::uint32_t> gone_before(const Ring &ring, std::uint64_t begin);

 private:
  std::vector<pollfd> handles_;
  std::vector<std::uint32_t> images_;
};

}  // namespace tagheap::record
