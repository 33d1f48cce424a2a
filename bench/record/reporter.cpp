#include "bench/record/reporter.hpp"

#include <fcntl.h>
#include <pthread.h>
#include <sys/mman.h>
#include <unistd.h>

#include <cerrno>
#include <cstdlib>

namespace tagheap::record {
namespace {

Ring *ring = nullptr;
std::uint32_t image = 0;
pid_t image_process = 0;

// False where the reader has gone.
bool wait_until_read(std::uint64_t count) {
  for (const int saved = errno; ring->read.load() < count && !ring->closed; errno = saved) {
    if (pthread_mutex_trylock(&ring->reader) != EBUSY) ring->closed = true;
    usleep(100);
  }
  return !ring->closed.load(std::memory_order_relaxed);
}

// It waits for the reader, which then sees which other processes have ended by now.
void begin_image() {
  const int saved = errno;
  image = ++ring->images;
  image_process = getpid();
  report(Step::begin, reinterpret_cast<void *>(image_process), pid_namespace());
  wait_until_read(ring->written);
  errno = saved;
}

}  // namespace

void report(Step step, const void *address, std::uint64_t size, std::uint64_t extra) {
  if (ring == nullptr || ring->closed.load(std::memory_order_relaxed)) return;
  const std::uint64_t number = ring->written.fetch_add(1);
  if (number >= Ring::kSlots && !wait_until_read(number - Ring::kSlots + 1)) return;
  Ring::Slot &slot = ring->slots[number % Ring::kSlots];
  slot.event = {step, image, reinterpret_cast<std::uintptr_t>(address), size, extra};
  slot.turn.store(number + 1, std::memory_order_release);
}

void attach() {
  static bool tried = false;
  if (tried || environ == nullptr) return;
  tried = true;
  const int saved = errno;
  const char *path = std::getenv(kRingVariable);
  const int file = path != nullptr ? open(path, O_RDWR | O_CLOEXEC) : -1;
  void *shared = mmap(nullptr, sizeof(Ring), PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
  if (file >= 0) close(file);
  if (shared != MAP_FAILED) {
    ring = static_cast<Ring *>(shared);
    begin_image();
    pthread_atfork(nullptr, nullptr, begin_image);
  }
  errno = saved;
}

// A child of vfork shares its parent's image.
void end_image() {
  if (getpid() == image_process) report(Step::exit, nullptr);
}

}  // namespace tagheap::record
