// Whether some bytes open a heap, though its header may be damaged. A heap has five marks there, and blocks
// that agree with its start bitmap; other data that has a mark by chance, such as tagheap's own code, has no
// more.
#pragma once

#include <cstdint>
#include <string_view>

namespace tagheap::inspect {

// The header's first words.
struct Opening {
  static Opening of(std::string_view bytes);  // zeros past their end

  bool has_extent() const;
  std::uint64_t size() const;
  Opening swapped() const;

  std::uint32_t magic, version, limit, end, spare, used, blocks, peak, rows;
};

// Whether the heap whose header starts at `at` is a guarded one. Its preface tells, where its magic number is
// lost.
bool is_guarded(std::string_view bytes, std::size_t at);

// `bytes` run from the heap's supposed start to the end of the dump. Gives its size, or zero where it is
// none. Each block that is looked at is taken from `budget`, which keeps a search linear.
std::uint64_t size_by_evidence(std::string_view bytes, std::uint64_t &budget);

}  // namespace tagheap::inspect
