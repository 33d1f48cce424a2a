#include "bench/record/processes.hpp"

#include <sys/syscall.h>
#include <unistd.h>

#include <algorithm>

namespace tagheap::record {
namespace {

bool has_event_after(const Ring &ring, std::uint64_t number, std::uint32_t image) {
  const std::uint64_t end = std::min(ring.written.load(), number + Ring::kSlots);
  while (++number < end) {
    const Ring::Slot &slot = ring.slots[number % Ring::kSlots];
    if (slot.turn.load(std::memory_order_acquire) == number + 1 && slot.event.image == image) return true;
  }
  return false;
}

}  // namespace

Processes::~Processes() {
  for (const pollfd &handle : handles_) close(handle.fd);
}

std::vector<std::uint32_t> Processes::gone_before(const Ring &ring, std::uint64_t begin) {
  std::vector<std::uint32_t> gone;
  poll(handles_.data(), handles_.size(), 0);
  for (std::size_t index = handles_.size(); index-- != 0;) {
    if (handles_[index].revents == 0 || has_event_after(ring, begin, images_[index])) continue;
    close(handles_[index].fd);
    gone.push_back(images_[index]);
    handles_.erase(handles_.begin() + static_cast<std::ptrdiff_t>(index));
    images_.erase(images_.begin() + static_cast<std::ptrdiff_t>(index));
  }
  const Event &event = ring.slots[begin % Ring::kSlots].event;
  const long handle = event.size == pid_namespace() ? syscall(SYS_pidfd_open, event.address, 0) : -1;
  if (handle < 0) return gone;
  handles_.push_back({static_cast<int>(handle), POLLIN, 0});
  images_.push_back(event.image);
  return gone;
}

}  // namespace tagheap::record
