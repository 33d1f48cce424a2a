#include "fuzz/inspect/evidence.hpp"

#include <algorithm>
#include <cstring>
#include <optional>

#include "alloc/core/memory.hpp"
#include "alloc/guarded/layout.hpp"

namespace tagheap::inspect {
namespace {

using core::kFirstBlock;
using core::kGranuleBytes;
using core::kWordBytes;

std::uint32_t word_at(std::string_view bytes, std::uint64_t offset) {
  std::uint32_t word = 0;
  if (offset + sizeof word <= bytes.size()) std::memcpy(&word, &bytes[offset], sizeof word);
  return word;
}

bool is_magic(std::uint32_t word) { return word == core::kMagic || word == core::kGuardedMagic; }

std::uint32_t tag_at(std::string_view bytes, std::uint64_t block) {
  return word_at(bytes, block * kGranuleBytes - kWordBytes);
}

std::uint64_t end_for_limit(std::uint64_t limit) {
  if (limit < core::kSmallestRegion || limit >= core::kTooLarge) return 0;
  return end_for(core::Position<core::Memory>{static_cast<std::uint32_t>(limit)}).value;
}

struct Body {
  std::uint64_t end = kFirstBlock;
  std::uint64_t count = 0;
  std::uint64_t used = 0;
  std::uint64_t live = 0;
};

// What the tags say, where they agree with each other.
std::optional<Body> follow_tags(std::string_view bytes, std::uint64_t &budget) {
  Body body;
  for (bool left_free = false; budget != 0 && body.end * kGranuleBytes < bytes.size(); ++body.count) {
    const std::uint32_t tag = tag_at(bytes, body.end);
    const std::uint32_t size = tag >> core::kFlagBits;
    const bool is_free = (tag & core::kFree) != 0;
    if (((tag & core::kLeftFree) != 0) != left_free || (is_free && (left_free || size == 0))) break;
    if (size == 0) return body.count != 0 ? std::optional(body) : std::nullopt;
    budget -= body.count != 0 ? 1 : 0;
    body.end += size;
    if (is_free && word_at(bytes, body.end * kGranuleBytes - 2ULL * kWordBytes) != size) break;
    body.used += is_free ? 0 : size;
    body.live += is_free ? 0 : 1;
    left_free = is_free;
  }
  return std::nullopt;
}

bool bitmap_agrees(std::string_view bytes, const Body &body) {
  const auto is_marked = [&](std::uint64_t block) {
    const std::uint32_t word =
        word_at(bytes, body.end * kGranuleBytes + block / core::kWordBits * kWordBytes);
    return (word >> block % core::kWordBits & 1) != 0;
  };
  for (std::uint64_t block = 0; block < kFirstBlock; ++block) {
    if (is_marked(block)) return false;
  }
  for (std::uint64_t block = kFirstBlock; block != body.end;
       block += tag_at(bytes, block) >> core::kFlagBits) {
    if (is_marked(block) == ((tag_at(bytes, block) & core::kFree) != 0)) return false;
  }
  return true;
}

// The least limit that leads to this end.
std::uint64_t limit_for_end(std::uint64_t end) {
  std::uint64_t limit = std::max<std::uint64_t>(end + end / 128, core::kSmallestRegion);
  while (limit < core::kTooLarge && end_for_limit(limit) < end) ++limit;
  return limit;
}

}  // namespace

Opening Opening::of(std::string_view bytes) {
  Opening opening{};
  bytes.copy(reinterpret_cast<char *>(&opening), sizeof opening);
  return opening;
}

bool Opening::has_extent() const { return end != 0 && end == end_for_limit(limit); }
std::uint64_t Opening::size() const { return std::uint64_t{limit} * kGranuleBytes; }

Opening Opening::swapped() const {
  Opening other = *this;
  for (std::uint32_t *word : {&other.magic, &other.version, &other.limit, &other.end})
    *word = __builtin_bswap32(*word);
  return other;
}

bool is_guarded(std::string_view bytes, std::size_t at) {
  if (is_magic(word_at(bytes, at))) return word_at(bytes, at) == core::kGuardedMagic;
  const auto is_paired = [&](std::size_t word) {
    return word_at(bytes, word) == ~word_at(bytes, word + kWordBytes);
  };
  return at >= kGranuleBytes && (is_paired(at - kGranuleBytes) || is_paired(at - kGranuleBytes / 2));
}

std::uint64_t size_by_evidence(std::string_view bytes, std::uint64_t &budget) {
  constexpr std::uint64_t kTelling = 4;  // blocks, which then need no mark
  const bool has_magic = is_magic(word_at(bytes, 0));
  const std::optional<Body> body = follow_tags(bytes, budget);
  if (!has_magic && !body) return 0;
  const Opening header = Opening::of(bytes);
  const bool has_version = header.version == core::kFormatVersion;
  if (!body || !bitmap_agrees(bytes, *body)) {
    const bool has_counters = header.blocks <= header.used && header.used <= header.peak &&
                              header.peak < core::kTooLarge && header.rows >> core::kRows == 0;
    const bool is_heap = has_magic && has_version && has_counters && (header.limit | header.end) != 0 &&
                         tag_at(bytes, kFirstBlock) >> core::kFlagBits != 0;
    return is_heap ? std::min<std::uint64_t>(bytes.size(), (core::kTooLarge - 1ULL) * kGranuleBytes) : 0;
  }
  const bool has_limit = end_for_limit(header.limit) == body->end;
  const bool has_counters = header.used == body->used && header.blocks == body->live &&
                            header.peak >= header.used && header.peak <= body->end;
  const bool is_heap = has_magic || body->count >= kTelling || (has_counters && body->count > 1) ||
                       (header.end == body->end && (has_limit || has_version) && has_counters);
  const std::uint64_t size = has_limit ? header.size() : limit_for_end(body->end) * kGranuleBytes;
  return is_heap && (has_magic || size <= bytes.size()) ? std::min<std::uint64_t>(size, bytes.size()) : 0;
}

}  // namespace tagheap::inspect
