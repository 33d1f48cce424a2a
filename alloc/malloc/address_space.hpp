// Where the segments lie. Each has an aligned slot of address space, so that a pointer's high bits lead to
// it.
//
//   ... <- a mark for each granule | the segment -> ...
//                                  ^ the slot's start
//
// Nothing is reserved: only what a segment has needed is mapped, since the rest would count against `ulimit
// -v` and be made resident by mlockall. The slots are chosen far from where the kernel puts other mappings.
// Should one get in the way after all, that segment grows no further.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>

namespace tagheap::process {

class AddressSpace {
 public:
  static constexpr unsigned kSlotBits = sizeof(void *) == 8 ? 28 : 26;
  static constexpr std::size_t kSlotBytes = std::size_t{1} << kSlotBits;
  static constexpr std::size_t kBytesPerMark = 16;
  static constexpr std::size_t kLongest =
      kSlotBytes - kSlotBytes / kBytesPerMark;  // the next slot's marks follow

  // Lengths are in whole pages. These give null and false where the system refuses.
  static char *open_slot(std::size_t length);
  static bool lengthen(char *slot, std::size_t length);
  static void shorten(char *slot, std::size_t length);

  static bool holds(const void *pointer) {
    const std::uintptr_t end = end_at(pointer).load(std::memory_order_relaxed);
    return address(pointer) < end && end - address(pointer) <= kSlotBytes;
  }

  // These three take a pointer that some slot holds.
  static char *slot_of(const void *pointer) {
    return reinterpret_cast<char *>(address(pointer) & ~(kSlotBytes - 1));
  }
  static char *end_of(const void *pointer) {
    return reinterpret_cast<char *>(end_at(pointer).load(std::memory_order_relaxed));
  }
  static unsigned char &mark(const void *pointer) {
    const std::ptrdiff_t granule = static_cast<std::ptrdiff_t>(address(pointer) % kSlotBytes / kBytesPerMark);
    return reinterpret_cast<unsigned char *>(slot_of(pointer))[-1 - granule];
  }

 private:
  static constexpr std::size_t kSlots = sizeof(void *) == 8 ? 4096 : 64;

  static std::uintptr_t address(const void *pointer) { return reinterpret_cast<std::uintptr_t>(pointer); }
  static std::atomic<std::uintptr_t> &end_at(const void *pointer) {
    return ends_[(address(pointer) >> kSlotBits) % kSlots];
  }

  static inline std::atomic<std::uintptr_t> ends_[kSlots] = {};  // of what is mapped in each
};

}  // namespace tagheap::process
