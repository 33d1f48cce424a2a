// A lock that no fork can leave stuck, and that never holds a fork up for long.
//
// glibc takes its own malloc's locks last of all at a fork. A preloaded library cannot: other fork handlers
// and the C library's own locks may come after it, and their holders may be waiting in malloc. So a fork does
// not hold these locks. It reserves them, which keeps other threads out only for a moment. In case one does
// get in, a lock says which process took it, and the child can tell that its holder is gone.
#pragma once

#include <sys/single_threaded.h>

#include <atomic>
#include <cstdint>

namespace tagheap::process {

class Lock {
 public:
  // False where the last holder was lost to a fork, and may have left its work half done.
  [[nodiscard]] bool acquire() { return (__libc_single_threaded != 0 && is_free()) || take(); }
  void release() {
    if (!is_free()) give_up();
  }

  // Around a fork, on the thread that forks.
  static void begin_fork();
  static void end_fork();
  void reserve();
  void end_reservation();

 private:
  bool is_free() const { return word_.load(std::memory_order_relaxed) == 0; }
  bool take();
  bool wait_and_take(std::uint32_t epoch);
  void give_up();

  std::atomic<std::uint32_t> word_ = 0;  // zero, or the epoch of the holder's process and two flags
};

}  // namespace tagheap::process
