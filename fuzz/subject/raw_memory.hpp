// Copying and comparing behind the sanitizers' back. The C library's functions would report poisoned bytes,
// and would tell libFuzzer of every comparison.
#pragma once

#include <cstddef>
#include <cstdint>

#if defined(__has_feature) && !defined(TAGHEAP_MEETS_ASAN)
#if __has_feature(address_sanitizer)
#define TAGHEAP_MEETS_ASAN
#endif
#endif

// The workers link this code, unsanitized, with AddressSanitizer's runtime and without it.
#ifdef TAGHEAP_MEETS_ASAN
extern "C" {
[[gnu::weak]] void __asan_poison_memory_region(const volatile void *start, std::size_t size);
[[gnu::weak]] void __asan_unpoison_memory_region(const volatile void *start, std::size_t size);
[[gnu::weak]] void *__asan_region_is_poisoned(void *start, std::size_t size);
[[gnu::weak]] int __asan_report_present();
}
#endif

namespace tagheap::fuzz {

inline bool asan_has_reported() {
#ifdef TAGHEAP_MEETS_ASAN
  return __asan_report_present != nullptr && __asan_report_present() != 0;
#else
  return false;
#endif
}

inline void set_poison([[maybe_unused]] const void *start, [[maybe_unused]] std::size_t size,
                       [[maybe_unused]] bool on) {
#ifdef TAGHEAP_MEETS_ASAN
  if (__asan_poison_memory_region == nullptr || size == 0) return;
  on ? __asan_poison_memory_region(start, size) : __asan_unpoison_memory_region(start, size);
#endif
}

inline bool is_poisoned([[maybe_unused]] void *start, [[maybe_unused]] std::size_t size) {
#ifdef TAGHEAP_MEETS_ASAN
  if (__asan_region_is_poisoned != nullptr) return __asan_region_is_poisoned(start, size) != nullptr;
#endif
  return false;
}

using Lanes [[gnu::vector_size(16), gnu::aligned(1), gnu::may_alias]] = std::uint64_t;

#define TAGHEAP_RAW __attribute__((no_sanitize("address", "undefined")))

// The empty assembly keeps a loop from being turned back into memcpy.
TAGHEAP_RAW inline void raw_copy(unsigned char *to, const unsigned char *from, std::size_t size) {
  std::size_t at = 0;
  for (; at + 2 * sizeof(Lanes) <= size; at += 2 * sizeof(Lanes)) {
    reinterpret_cast<Lanes *>(to + at)[0] = reinterpret_cast<const Lanes *>(from + at)[0];
    reinterpret_cast<Lanes *>(to + at)[1] = reinterpret_cast<const Lanes *>(from + at)[1];
    asm("" : "+r"(at));
  }
  for (; at < size; ++at) {
    to[at] = from[at];
    asm("" : "+r"(at));
  }
}

// How many of the leading bytes are the same.
TAGHEAP_RAW inline std::size_t raw_match(const unsigned char *one, const unsigned char *other,
                                         std::size_t size) {
  std::size_t at = 0;
  for (; at + 2 * sizeof(Lanes) <= size; at += 2 * sizeof(Lanes)) {
    const Lanes *left = reinterpret_cast<const Lanes *>(one + at);
    const Lanes *right = reinterpret_cast<const Lanes *>(other + at);
    const Lanes differences = (left[0] ^ right[0]) | (left[1] ^ right[1]);
    if ((differences[0] | differences[1]) != 0) break;
  }
  while (at < size && one[at] == other[at]) ++at;
  return at;
}

// How many of the leading bytes are `value`.
TAGHEAP_RAW inline std::size_t raw_run(const unsigned char *bytes, std::size_t size, unsigned char value) {
  return size == 0 || bytes[0] != value ? 0 : 1 + raw_match(bytes, bytes + 1, size - 1);
}

}  // namespace tagheap::fuzz
