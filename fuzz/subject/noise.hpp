// Repeatable bytes for payloads and dirty regions. The C reproducers compute the same ones.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <cstring>

namespace tagheap::fuzz {

// The period is prime, so a copy that is off by any usual distance shows.
inline constexpr std::size_t kNoisePeriod = 65521;

inline void write_noise(unsigned char *to, std::size_t count, std::uint64_t phase) {
  static const std::array<unsigned char, kNoisePeriod> table = [] {
    std::array<unsigned char, kNoisePeriod> bytes{};
    std::uint64_t state = 1;
    for (unsigned char &byte : bytes) {
      state = state * 48271 % 2147483647;
      byte = static_cast<unsigned char>(state >> 8);
    }
    return bytes;
  }();
  for (std::size_t from = phase % kNoisePeriod; count != 0; from = 0) {
    const std::size_t run = std::min(count, kNoisePeriod - from);
    std::memcpy(to, &table[from], run);
    to += run;
    count -= run;
  }
}

}  // namespace tagheap::fuzz
