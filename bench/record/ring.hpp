// The shared memory through which every recorded process reports to tagheap-trace. Nothing waits in a
// process's own buffer, so a crash, an exec or an _exit loses no call, and no file descriptor stays open in
// the program.
#pragma once

#include <pthread.h>
#include <sys/stat.h>

#include <atomic>
#include <cstdint>

namespace tagheap::record {

inline constexpr const char *kRingVariable = "TAGHEAP_RECORD_RING";

// A free is reported before it is made and an allocation after, so no address seems live twice. realloc is
// both.
enum class Step : std::uint32_t { begin, exit, allocate, release, realloc_from, realloc_to };

struct Event {
  Step step;
  std::uint32_t image;    // one process, between a fork or an exec and the next exec
  std::uint64_t address;  // begin: the process id
  std::uint64_t size;     // begin: the namespace in which that id holds
  std::uint64_t extra;    // allocate: the alignment, or zero. realloc: a token that pairs the two halves
};

inline std::uint64_t pid_namespace() {
  struct stat link {};
  stat("/proc/self/ns/pid", &link);
  return link.st_ino;
}

struct Ring {
  static constexpr std::uint64_t kSlots = 1U << 16;

  struct Slot {
    std::atomic<std::uint64_t> turn;  // one more than the number of the event that it holds
    Event event;
  };

  pthread_mutex_t reader;  // held for as long as the reader lives
  std::atomic<std::uint32_t> images;
  std::atomic<bool> closed;
  alignas(64) std::atomic<std::uint64_t> written;
  alignas(64) std::atomic<std::uint64_t> read;
  alignas(64) Slot slots[kSlots];
};

}  // namespace tagheap::record
