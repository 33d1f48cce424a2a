#include "tools/inspect/evidence.hpp"

#include <algorithm>
#include <cstring>
#include <optional>

#include "alloc/core/memory.hpp"
#include "alloc/guarded/layout.hpp"

namespace tagheap::inspect {
namespace {

using core::kFirstBlock;
using core::kGranuleWords;

struct Words {
  std::uint32_t operator[](std::uint64_t index) const {
    return kind == HeapKind::compact ? at<std::uint16_t>(index) : at<std::uint32_t>(index);
  }
  std::uint32_t tag(std::uint64_t block) const { return (*this)[block * kGranuleWords - 1]; }

  template <class Stored>
  Stored at(std::uint64_t index) const {
    Stored word = 0;
    if (index < bytes.size() / sizeof word) std::memcpy(&word, &bytes[index * sizeof word], sizeof word);
    return word;
  }

  std::string_view bytes;
  HeapKind kind;
};

std::uint32_t magic_number(HeapKind kind) {
  if (kind == HeapKind::compact) return core::Narrow::kMagic;
  return kind == HeapKind::guarded ? core::kGuardedMagic : core::Wide::kMagic;
}

std::uint64_t too_large(HeapKind kind) {
  return kind == HeapKind::compact ? core::Narrow::kTooLarge : core::Wide::kTooLarge;
}

std::uint64_t end_for_limit(std::uint64_t limit, HeapKind kind) {
  if (limit < core::kSmallestRegion || limit >= too_large(kind)) return 0;
  const std::uint32_t word = static_cast<std::uint32_t>(limit);
  return kind == HeapKind::compact ? end_for(core::Position<core::CompactMemory>{word}).value
                                   : end_for(core::Position<core::Memory>{word}).value;
}

struct Body {
  std::uint64_t end = kFirstBlock;
  std::uint64_t count = 0;
  std::uint64_t used = 0;
  std::uint64_t live = 0;
};

// What the tags say, where they agree with each other.
std::optional<Body> follow_tags(const Words &words, std::uint64_t &budget) {
  Body body;
  for (bool left_free = false; budget != 0 && body.end * granule_bytes(words.kind) < words.bytes.size();
       ++body.count) {
    const std::uint32_t tag = words.tag(body.end);
    const std::uint32_t size = tag >> core::kFlagBits;
    const bool is_free = (tag & core::kFree) != 0;
    if (((tag & core::kLeftFree) != 0) != left_free || (is_free && (left_free || size == 0))) break;
    if (size == 0) return body.count != 0 ? std::optional(body) : std::nullopt;
    budget -= body.count != 0 ? 1 : 0;
    body.end += size;
    if (is_free && words[body.end * kGranuleWords - 2] != size) break;
    body.used += is_free ? 0 : size;
    body.live += is_free ? 0 : 1;
    left_free = is_free;
  }
  return std::nullopt;
}

bool bitmap_agrees(const Words &words, const Body &body) {
  const std::uint64_t bits = 8 * word_bytes(words.kind);
  const auto is_marked = [&](std::uint64_t block) {
    return (words[body.end * kGranuleWords + block / bits] >> block % bits & 1) != 0;
  };
  for (std::uint64_t block = 0; block < kFirstBlock; ++block) {
    if (is_marked(block)) return false;
  }
  for (std::uint64_t block = kFirstBlock; block != body.end; block += words.tag(block) >> core::kFlagBits) {
    if (is_marked(block) == ((words.tag(block) & core::kFree) != 0)) return false;
  }
  return true;
}

// The least limit that leads to this end.
std::uint64_t limit_for_end(std::uint64_t end, HeapKind kind) {
  std::uint64_t limit = std::max<std::uint64_t>(end + end / 128, core::kSmallestRegion);
  while (limit < too_large(kind) && end_for_limit(limit, kind) < end) ++limit;
  return limit;
}

}  // namespace

std::string magic_of(HeapKind kind) {
  const auto bytes_of = [](auto word) {
    return std::string(reinterpret_cast<const char *>(&word), sizeof word);
  };
  const std::uint32_t magic = magic_number(kind);
  return kind == HeapKind::compact ? bytes_of(static_cast<std::uint16_t>(magic)) : bytes_of(magic);
}

HeaderWords HeaderWords::of(std::string_view bytes, HeapKind kind) {
  const Words words{bytes, kind};
  return {kind, words[0], words[1], words[2], words[3], words[4], words[5], words[6], words[7], words[8]};
}

HeaderWords HeaderWords::in_other_order(std::string_view bytes, HeapKind kind) {
  HeaderWords other = of(bytes, kind);
  for (std::uint32_t *word : {&other.magic, &other.version, &other.limit, &other.end})
    *word = __builtin_bswap32(*word) >> (32 - 8 * word_bytes(kind));
  return other;
}

bool HeaderWords::has_extent() const { return end != 0 && end == end_for_limit(limit, kind); }
std::uint64_t HeaderWords::size() const { return limit * granule_bytes(kind); }

bool has_preface(std::string_view bytes, std::size_t at) {
  if (at < preface_bytes(HeapKind::guarded)) return false;
  const Words preface{bytes.substr(at - preface_bytes(HeapKind::guarded)), HeapKind::guarded};
  return preface[0] == ~preface[1] || preface[2] == ~preface[3];
}

// Chance makes 16-bit tags agree too often for a compact heap to be known by its blocks alone.
std::uint64_t size_by_evidence(std::string_view bytes, HeapKind kind, std::uint64_t &budget) {
  constexpr std::uint64_t kEnough = 4;  // blocks, which then need no mark
  const Words words{bytes, kind};
  const bool is_wide = kind != HeapKind::compact;
  const bool has_magic = words[0] == magic_number(kind);
  if (!is_wide && !has_magic && words[1] != core::kFormatVersion && end_for_limit(words[2], kind) == 0)
    return 0;
  const std::optional<Body> body = follow_tags(words, budget);
  if (!has_magic && !body) return 0;
  const HeaderWords header = HeaderWords::of(bytes, kind);
  const bool has_version = header.version == core::kFormatVersion;
  if (!body || !bitmap_agrees(words, *body)) {
    const bool has_counters = header.blocks <= header.used && header.used <= header.peak &&
                              header.peak < too_large(kind) && header.rows >> core::kRows == 0;
    const bool is_heap = has_magic && has_version && has_counters && (header.limit | header.end) != 0 &&
                         words.tag(kFirstBlock) >> core::kFlagBits != 0;
    return is_heap ? std::min<std::uint64_t>(bytes.size(), (too_large(kind) - 1) * granule_bytes(kind)) : 0;
  }
  const bool has_limit = end_for_limit(header.limit, kind) == body->end;
  const bool has_counters = header.used == body->used && header.blocks == body->live &&
                            header.peak >= header.used && header.peak <= body->end;
  const bool has_marks = header.end == body->end && (has_limit || has_version) && has_counters;
  const bool is_heap =
      is_wide ? has_magic || has_marks || body->count >= kEnough || (has_counters && body->count > 1)
              : has_marks || (has_magic && (has_version || has_counters));
  const std::uint64_t size = has_limit ? header.size() : limit_for_end(body->end, kind) * granule_bytes(kind);
  return is_heap && (has_magic || size <= bytes.size()) ? std::min<std::uint64_t>(size, bytes.size()) : 0;
}

}  // namespace tagheap::inspect
