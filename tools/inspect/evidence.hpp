// Whether some bytes open a heap, though its header may be damaged. A heap has five marks there, and blocks
// that agree with its start bitmap; other data that has a mark by chance, such as tagheap's own code, has no
// more.
#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <string_view>

namespace tagheap::inspect {

enum class HeapKind { plain, guarded, compact };
inline constexpr std::array kHeapKinds{HeapKind::plain, HeapKind::guarded, HeapKind::compact};

inline std::uint64_t word_bytes(HeapKind kind) { return kind == HeapKind::compact ? 2 : 4; }
inline std::uint64_t granule_bytes(HeapKind kind) { return 4 * word_bytes(kind); }
inline std::uint64_t preface_bytes(HeapKind kind) { return kind == HeapKind::guarded ? 16 : 0; }
std::string magic_of(HeapKind kind);

// The header's first words.
struct HeaderWords {
  static HeaderWords of(std::string_view bytes, HeapKind kind);  // zeros past their end
  static HeaderWords in_other_order(std::string_view bytes, HeapKind kind);

  bool has_extent() const;
  std::uint64_t size() const;

  HeapKind kind;
  std::uint32_t magic, version, limit, end, spare, used, blocks, peak, rows;
};

// Whether a heap of 32-bit words that has lost its magic number, and starts at `at`, has a guarded one's
// preface.
bool has_preface(std::string_view bytes, std::size_t at);

// `bytes` run from the heap's supposed start to the end of the dump. Gives its size, or zero where it is
// none. Each block that is looked at is taken from `budget`, which keeps a search linear.
std::uint64_t size_by_evidence(std::string_view bytes, HeapKind kind, std::uint64_t &budget);

}  // namespace tagheap::inspect
