// Whether some bytes open a heap, though its header may be damaged. A heap has five marks there, and blocks
// that agree with its start bitmap; other data that has a mark by chance, such as tagheap's own code, has no
// more.
#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <string_view>

namespace tagheap::inspect {

enum class Kind { plain, guarded, compact };
inline constexpr std::array kKinds{Kind::plain, Kind::guarded, Kind::compact};

inline std::uint64_t word_bytes(Kind kind) { return kind == Kind::compact ? 2 : 4; }
inline std::uint64_t granule_bytes(Kind kind) { return 4 * word_bytes(kind); }
inline std::uint64_t preface_bytes(Kind kind) { return kind == Kind::guarded ? 16 : 0; }
std::string magic_of(Kind kind);

// The header's first words.
struct Opening {
  static Opening of(std::string_view bytes, Kind kind);  // zeros past their end
  static Opening in_other_order(std::string_view bytes, Kind kind);

  bool has_extent() const;
  std::uint64_t size() const;

  Kind kind;
  std::uint32_t magic, version, limit, end, spare, used, blocks, peak, rows;
};

// Whether a heap of 32-bit words that has lost its magic number, and starts at `at`, has a guarded one's
// preface.
bool has_preface(std::string_view bytes, std::size_t at);

// `bytes` run from the heap's supposed start to the end of the dump. Gives its size, or zero where it is
// none. Each block that is looked at is taken from `budget`, which keeps a search linear.
std::uint64_t size_by_evidence(std::string_view bytes, Kind kind, std::uint64_t &budget);

}  // namespace tagheap::inspect
