// What the core's arithmetic gives. Each contract is written once: bits/ proves it of the code, on
// bit-vectors wide enough that nothing here wraps, and heap/ assumes it, on integers.
//
// The constants restate the manual, so that a change to the core's cannot move the claim along with it.
#pragma once

#include "proofs/engine/path.hpp"

namespace tagheap::proof::contract {

inline constexpr int kGranule = 16;
inline constexpr int kTag = 4;
inline constexpr int kFirst = 6;
inline constexpr int kNever = 1 << 30;  // more granules than any region has
inline constexpr int kExact = 32;
inline constexpr int kClasses = 448;

inline Term like(const Term &other, int value) { return other.ctx().num_val(value, other.get_sort()); }
inline Term quotient(const Term &a, int b) { return a.is_bv() ? z3::udiv(a, b) : a / b; }

inline Term is_limit(const Term &limit) { return limit >= 8 && limit < kNever; }

// The granules of the smallest block that holds `bytes`.
inline Term exact_need(const Term &bytes) { return quotient(bytes + kTag + kGranule - 1, kGranule); }

inline Term granules_for(const Term &bytes, const Term &size_max, const Term &need) {
  const Term hopeless = bytes == 0 || exact_need(bytes) >= kNever || bytes + kTag + kGranule - 1 > size_max;
  return need == z3::ite(hopeless, like(need, kNever), exact_need(bytes));
}

inline Term product(const Term &exact, const Term &size_max, const Term &result) {
  return result == z3::ite(exact > size_max, like(exact, 0), exact);
}

inline Term position_of(const Term &offset, const Term &end, const Term &position) {
  const Term granule = quotient(offset, kGranule);
  return position == z3::ite(offset == granule * kGranule && granule < end, granule, like(end, 0));
}

inline Term most_padding(const Term &alignment, const Term &most) {
  const Term exact = quotient(alignment - 1, kGranule);
  return most == z3::ite(exact < kNever, exact, like(most, kNever));
}

// `pad` leads from `from` to the first aligned position, where the padding is zero.
inline Term paddings(const Term &from, const Term &pad, const Term &other, const Term &other_pad) {
  return implies(other == from + pad, other_pad == 0) &&
         implies(other >= from && other_pad == 0, from + pad <= other);
}

// For sizes up to kNever.
inline Term class_of(const Term &size, const Term &list) {
  return z3::ite(size < kExact, list == size, list >= kExact && list <= size && list < kClasses);
}

// Whether `size` is larger than `need` by a sixteenth, rounded down.
inline Term is_ample(const Term &size, const Term &need) { return size >= need + quotient(need, 16); }

inline Term class_order(const Term &a, const Term &a_list, const Term &b, const Term &b_list) {
  return implies(a <= b, a_list <= b_list) && implies(a >= kExact && is_ample(b, a), a_list < b_list);
}

inline Term class_step(const Term &a, const Term &a_list, const Term &b, const Term &b_list) {
  return implies(b == a + 1, b_list <= a_list + 1);
}

inline Term end_for(const Term &limit, const Term &end) { return end > kFirst && end < limit; }

inline Term tables_fit(const Term &limit, const Term &end, const Term &lists) {
  return end * 4 + quotient(limit + 31, 32) + lists <= limit * 4;
}

inline Term end_order(const Term &limit, const Term &end, const Term &other_limit, const Term &other_end) {
  return implies(limit <= other_limit, end <= other_end);
}

// The searches of a set of classes, as far as the class `any` is concerned.
inline Term class_above(const Column &has, const Term &list, const Term &found, const Term &any) {
  return (found == 0 || (found > list && found < kClasses && has(found))) &&
         implies(any > list && any < kClasses && has(any), found != 0 && found <= any);
}

inline Term highest_class(const Column &has, const Term &found, const Term &any) {
  return found >= 0 && found < kClasses && (found == 0 || has(found)) &&
         implies(any >= 0 && any < kClasses && has(any), any <= found);
}

// Whether a word of cell `cell`, its tag or another, lies in the payload of a block.
inline Term in_payload(const Term &block, const Term &size, const Term &cell, const Term &is_tag) {
  return cell < block + size && z3::ite(is_tag, cell > block, cell >= block);
}

}  // namespace tagheap::proof::contract
