// Where everything lies, in format version 1. All that is stored is 32-bit words, and none is a pointer.
//
//   0        kFirstBlock                       end                             limit
//   | header | block | block | ... | block |tag| start bitmap ->   <- list heads |
//
// Block b's payload begins at byte 16b. The four words from byte 16b - 8 are cell b: the footer of the block
// on its left, and its own tag, next and previous.
//
//   live:  | tag | payload ........................ |
//   free:  | tag | next | previous | ..... | footer |     the footer repeats the size
#pragma once

#include "alloc/core/size_class.hpp"

namespace tagheap::core {

inline constexpr unsigned kMagic = 0x70486754;  // "TgHp" on a little-endian machine
inline constexpr unsigned kFormatVersion = 1;

inline constexpr unsigned kGranuleBytes = 16;
inline constexpr unsigned kWordBytes = 4;
inline constexpr unsigned kWordBits = 32;
inline constexpr unsigned kRows = 14;  // words in the class bitmap, which closes the header
inline constexpr unsigned kFirstBlock = 6;
inline constexpr unsigned kSmallestRegion = 8;
inline constexpr unsigned kTooLarge = 1U << 30;  // no region, and so no block, has this many granules

enum class Header : unsigned { magic, version, limit, end, spare, used, blocks, peak, rows, classes };
enum class Field : unsigned { footer, tag, next, previous };
enum class Table { classes, starts, heads };

static_assert((unsigned(Header::classes) + kRows + 1) * kWordBytes == kFirstBlock * kGranuleBytes,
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
  return {left_free ? tag.value | kLeftFree : tag.value & ~kLeftFree};
}

// --- The region ---

// The bytes before the first 16-byte boundary, where the heap starts.
template <class M>
Bytes<M> lead_of(Bytes<M> address) {
  return {(0U - address.value) % kGranuleBytes};
}

// The granule past a region's last, or none where the region cannot hold a heap.
template <class M>
Position<M> limit_of(Bytes<M> address, Bytes<M> size) {
  const Size<M> lead = lead_of(address).value;
  if (address.value == 0U || size.value < lead + kSmallestRegion * kGranuleBytes) return {0U};
  const Size<M> granules = (size.value - lead) / kGranuleBytes;
  const bool wraps = size.value - 1U > ~address.value;
  if (wraps || granules >= kTooLarge) return {0U};
  return {static_cast<Word<M>>(granules)};
}

template <class M>
Word<M> class_count(Position<M> limit) {
  return class_of(Granules<M>{limit.value - kFirstBlock}).value + 1U;
}

template <class M>
Word<M> start_word_count(Position<M> limit) {
  return (limit.value + (kWordBits - 1)) / kWordBits;
}

// Where the blocks give way to the tables.
template <class M>
Position<M> end_for(Position<M> limit) {
  constexpr unsigned kWords = kGranuleBytes / kWordBytes;
  return {limit.value - (class_count(limit) + start_word_count(limit) + (kWords - 1)) / kWords};
}

// --- Offsets from the heap's start ---

template <class M, class Unit>
Bytes<M> bytes_of(Measure<M, Unit> granules) {
  return {static_cast<Size<M>>(granules.value) * kGranuleBytes};
}

template <class M>
Bytes<M> payload_bytes(Granules<M> size) {
  return {bytes_of(size).value - kWordBytes};
}

template <class M>
Bytes<M> offset_of(Header word) {
  return {unsigned(word) * kWordBytes};
}

template <class M>
Bytes<M> offset_of(Field field, Position<M> cell) {
  return {bytes_of(cell).value - 2 * kWordBytes + unsigned(field) * kWordBytes};
}

template <class M>
TAGHEAP_INLINE Bytes<M> offset_of(M m, Table table, Word<M> index) {
  const Size<M> step = static_cast<Size<M>>(index) * kWordBytes;
  if (table == Table::classes) return {offset_of<M>(Header::classes).value + step};
  if (table == Table::starts) return {bytes_of(Position<M>{m.load(Header::end)}).value + step};
  return {bytes_of(Position<M>{m.load(Header::limit)}).value - kWordBytes - step};
}

}  // namespace tagheap::core
