// How every tool meets SIGINT, SIGTERM, SIGHUP and a closed pipe. With nothing to tidy, it ends at once, by
// that signal. Otherwise the signal is noted, and thrown as Interrupted at the next point that asks.
#pragma once

#include <atomic>
#include <stdexcept>

namespace tagheap::tool {

struct Interrupted : std::runtime_error {
  Interrupted() : std::runtime_error("interrupted") {}
};

// A member of whatever has to be tidied by its destructor.
class Untidy {
 public:
  Untidy() { ++count; }
  ~Untidy() { --count; }
  Untidy(const Untidy &) = delete;
  Untidy &operator=(const Untidy &) = delete;

  static inline std::atomic<int> count = 0;
};

inline std::atomic<bool> was_interrupted = false;

inline void stop_if_interrupted() {
  if (was_interrupted) throw Interrupted();
}

void catch_interrupts();

}  // namespace tagheap::tool
