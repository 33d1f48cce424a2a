// Where everything lies, in format version 1. All that is stored is words of one width, and none is a
// pointer. Four words make a granule.
//
//   0        kFirstBlock                       end                             limit
//   | header | block | block | ... | block |tag| start bitmap ->   <- list heads |
//
// Block b's payload begins at granule b. The two words before that and the two after are cell b: the footer
// of the block on its left, and its own tag, next and previous.
//
//   live:  | tag | payload ........................ |
//   free:  | tag | next | previous | ..... | footer |     the footer repeats the size
#pragma once

#include "alloc/core/size_class.hpp"

namespace tagheap::core {

// The plain and the guarded heap's words. No region, and so no block, has kTooLarge granules.
struct Wide {
  static constexpr auto kMagic = 0x70486754U;  // "TgHp" on a little-endian machine
  static constexpr unsigned kWordBytes = 4;
  static constexpr unsigned kWordBits = 32;
  static constexpr unsigned kGranuleBytes = 16;
  static constexpr auto kTooLarge = 0x40000000U;
  static constexpr bool kFastPaths = true;  // they cost code, and room in a small heap
};

// The compact heap's. A region may have all of 128 KiB, since no block in it does.
struct Narrow {
  static constexpr unsigned kMagic = 0x6354;  // "Tc"
  static constexpr unsigned kWordBytes = 2;
  static constexpr unsigned kWordBits = 16;
  static constexpr unsigned kGranuleBytes = 8;
  static constexpr unsigned kTooLarge = 0x4001;
  static constexpr bool kFastPaths = false;
};

inline constexpr unsigned kFormatVersion = 1;
inline constexpr unsigned kGranuleWords = 4;
inline constexpr unsigned kRows = 14;  // words in the class bitmap, which closes the header
inline constexpr unsigned kFirstBlock = 6;
inline constexpr unsigned kSmallestRegion = 8;

enum class Header : unsigned { magic, version, limit, end, spare, used, blocks, peak, rows, classes };
enum class Field : unsigned { footer, tag, next, previous };
enum class Table { classes, starts, heads };

static_assert(unsigned(Header::classes) + kRows + 1 == kFirstBlock * kGranuleWords,
              "the header and the first tag fill the granules before the first block");

// --- Tags ---

inline constexpr unsigned kFree = 1;
inline constexpr unsigned kLeftFree = 2;
inline constexpr unsigned kFlagBits = 2;

template <class M>
using Tag = Measure<M, struct TagUnit>;

template <class M>
Tag<M> make_tag(Granules<M> size, unsigned flags) {
  return {(size.value << kFlagBits) | flags};
}

template <class M>
Granules<M> size_of(Tag<M> tag) {
  return {tag.value >> kFlagBits};
}

template <class M>
bool has_flag(Tag<M> tag, unsigned flag) {
  return (tag.value & flag) != 0U;
}

template <class M>
Tag<M> with_size(Tag<M> tag, Granules<M> size) {
  return {(size.value << kFlagBits) | (tag.value & (kFree | kLeftFree))};
}

template <class M>
Tag<M> with_left_free(Tag<M> tag, bool left_free) {
  return {left_free ? tag.value | kLeftFree : tag.value & ~Word<M>{kLeftFree}};
}

// --- The region ---

// The bytes before the first granule boundary, where the heap starts.
template <class M>
Bytes<M> lead_of(Bytes<M> address) {
  return {(0U - address.value) % M::kGranuleBytes};
}

// The granule past a region's last, or none where the region cannot hold a heap.
template <class M>
Position<M> limit_of(Bytes<M> address, Bytes<M> size) {
  const Size<M> lead = lead_of(address).value;
  if (address.value == 0U || size.value < lead + kSmallestRegion * M::kGranuleBytes) return {0U};
  const Size<M> granules = (size.value - lead) / M::kGranuleBytes;
  const bool wraps = size.value - 1U > ~address.value;
  if (wraps || granules >= M::kTooLarge) return {0U};
  return {static_cast<Word<M>>(granules)};
}

template <class M>
Word<M> class_count(Position<M> limit) {
  return class_of(Granules<M>{limit.value - kFirstBlock}).value + 1U;
}

template <class M>
Word<M> start_word_count(Position<M> limit) {
  return (limit.value + (M::kWordBits - 1)) / M::kWordBits;
}

// Where the blocks give way to the tables.
template <class M>
Position<M> end_for(Position<M> limit) {
  return {limit.value - (class_count(limit) + start_word_count(limit) + (kGranuleWords - 1)) / kGranuleWords};
}

// --- Offsets from the heap's start ---

template <class M, class Unit>
Bytes<M> bytes_of(Measure<M, Unit> granules) {
  return {static_cast<Size<M>>(granules.value) * M::kGranuleBytes};
}

template <class M>
Bytes<M> bytes_in(Word<M> words) {
  return {static_cast<Size<M>>(words) * M::kWordBytes};
}

template <class M>
Bytes<M> payload_bytes(Granules<M> size) {
  return {bytes_of(size).value - M::kWordBytes};
}

template <class M>
Bytes<M> offset_of(Header word) {
  return bytes_in<M>(unsigned(word));
}

// It multiplies in two steps, because an x86 address can scale by 8 but not by 16.
template <class M>
Bytes<M> offset_of(Field field, Position<M> cell) {
  const Size<M> payload = static_cast<Size<M>>(cell.value * 2U) * (2 * M::kWordBytes);
  return {payload - 2 * M::kWordBytes + unsigned(field) * M::kWordBytes};
}

template <class M>
TAGHEAP_INLINE Bytes<M> offset_of(M m, Table table, Word<M> index) {
  if (table == Table::classes) return {offset_of<M>(Header::classes).value + bytes_in<M>(index).value};
  if (table == Table::starts) return bytes_in<M>(m.load(Header::end) * kGranuleWords + index);
  return {bytes_in<M>(m.load(Header::limit) * kGranuleWords - index).value - M::kWordBytes};
}

}  // namespace tagheap::core
