// What a guarded heap adds to the plain layout, in format version 1.
//
//   | secret | ~secret | options | ~options | a plain heap, with a magic number of its own |
//
//   live:  | tag | the size asked for | 4 guard bytes | padding | 4 guard bytes |
//                                     |<--- slack: 0 to 15 ---->|
//
// The two guards overlap where the slack is under four. Both are cut from one repeated word, each byte of
// which also holds the slack.
#pragma once

#include "alloc/core/request.hpp"

namespace tagheap::core {

inline constexpr unsigned kGuardedMagic = 0x67486754;  // "TgHg" on a little-endian machine
inline constexpr unsigned kFillsFreed = 1;             // the only option
inline constexpr unsigned kWordBytes = Wide::kWordBytes;
inline constexpr unsigned kWordBits = Wide::kWordBits;
inline constexpr unsigned kGranuleBytes = Wide::kGranuleBytes;
inline constexpr unsigned kTooLarge = Wide::kTooLarge;

// clang-format off
enum class Kept : unsigned {  // the handle's words
  limit, end, span, starts, heads, lists,  // the bounds: see keep_bounds()
  secret, key, options,
  rule, word, block,                       // an alarm that is yet to be reported
  sweep, anchor                            // where the patrol has come to
};
// clang-format on

template <class Number>
Number least(Number a, Number b) {
  return a < b ? a : b;
}

// The granules where a block can start. One below the first wraps, and so fails too.
template <class M>
TAGHEAP_INLINE bool is_place(M m, Position<M> block) {
  return block.value - kFirstBlock < m.kept(Kept::span);
}

// Whether a size leads on from a place, and no further than the end.
template <class M>
TAGHEAP_INLINE bool leads_on(M m, Position<M> block, Granules<M> size) {
  return size.value - 1U < m.kept(Kept::end) - block.value;
}

// --- Free memory ---

inline constexpr unsigned kFillByte = 0xDD;
inline constexpr unsigned kFillWord = 0xDDDDDDDD;

// Links are stored so that "none" looks like the fill, and zeros or text lead outside the heap.
template <class Bits>
Bits masked(Bits link) {
  return link ^ kFillWord;
}

template <class M>
TAGHEAP_INLINE bool fills(M m) {
  return m.kept(Kept::options) != 0U;
}

// --- Guards. The first byte of their words is the lowest. ---

template <class M>
TAGHEAP_INLINE Granules<M> guarded_need(Bytes<M> size) {
  return granules_with(size, 2);
}

// The most that a block of this size can be asked for.
template <class M>
Bytes<M> room_in(Granules<M> size) {
  return {payload_bytes(size).value - kWordBytes};
}

// Its bytes are from 0x80 to 0xBF, and so are a guard's: none is ASCII, or starts a character in UTF-8.
template <class Bits>
Bits key_for(Bits secret) {
  const Bits mixed = (secret ^ (secret >> 16U)) * 0x85EBCA6BU;
  return ((mixed ^ (mixed >> 13U)) & 0x3F3F3F3FU) | 0x80808080U;
}

template <class M>
Word<M> guard_for(Word<M> key, Position<M> block, Word<M> slack) {
  return ((block.value * 0x9E3779B1U) & 0x3F3F3F3FU) ^ key ^ (slack * 0x01010101U);
}

// What one byte of a block's last word says.
template <class M>
Word<M> slack_in(Word<M> key, Position<M> block, Word<M> last, unsigned byte) {
  return ((last ^ guard_for(key, block, Word<M>{0U})) >> (byte * 8U)) % kGranuleBytes;
}

// The repeated word, as it reads from `back` bytes before its place.
template <class Bits>
Bits turned(Bits guard, Bits back) {
  const Bits bits = back * 8U;
  return (guard << (bits % kWordBits)) | (guard >> ((0U - bits) % kWordBits));
}

}  // namespace tagheap::core
