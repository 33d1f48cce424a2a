// An unsigned C++ integer as a Z3 bit-vector. It wraps as C++ does, and what C++ leaves undefined is a goal.
#pragma once

#include "proofs/engine/constant.hpp"

namespace tagheap::proof {

// `IsSize` keeps a 32-bit Size and a Word apart.
template <unsigned Width, bool IsSize>
class Bits {
 public:
  template <std::integral Native>
  Bits(Native value)
      : term(context().bv_val(constant(value), Width)) {}  // NOLINT(google-explicit-constructor)
  explicit Bits(const Term &value) : term(resized(value, Width)) {}
  template <unsigned OtherWidth>
  explicit(!IsSize) Bits(const Bits<OtherWidth, !IsSize> &other) : Bits(other.term) {}

  static Bits any(const std::string &name) { return Bits(input(name, context().bv_sort(Width))); }
  Term whole() const { return resized(term, kWideBits); }

  friend Bits operator+(const Bits &a, const Bits &b) { return Bits(a.term + b.term); }
  friend Bits operator-(const Bits &a, const Bits &b) { return Bits(a.term - b.term); }
  friend Bits operator*(const Bits &a, const Bits &b) { return Bits(a.term * b.term); }
  friend Bits operator/(const Bits &a, const Bits &b) { return Bits(z3::udiv(a.term, b.divisor())); }
  friend Bits operator%(const Bits &a, const Bits &b) { return Bits(z3::urem(a.term, b.divisor())); }
  friend Bits operator&(const Bits &a, const Bits &b) { return Bits(a.term & b.term); }
  friend Bits operator|(const Bits &a, const Bits &b) { return Bits(a.term | b.term); }
  friend Bits operator^(const Bits &a, const Bits &b) { return Bits(a.term ^ b.term); }
  Bits operator<<(const Bits &by) const { return Bits(z3::shl(term, by.shift())); }
  Bits operator>>(const Bits &by) const { return Bits(z3::lshr(term, by.shift())); }
  Bits operator~() const { return Bits(~term); }

  friend bool operator==(const Bits &a, const Bits &b) { return decide(a.term == b.term); }
  friend bool operator<(const Bits &a, const Bits &b) { return decide(z3::ult(a.term, b.term)); }
  friend bool operator>(const Bits &a, const Bits &b) { return b < a; }
  friend bool operator<=(const Bits &a, const Bits &b) { return !(b < a); }
  friend bool operator>=(const Bits &a, const Bits &b) { return !(a < b); }

  Term term;

 private:
  Term divisor() const {
    require("no division by zero", term != 0);
    return term;
  }
  Term shift() const {
    require("a shift is less than the width", z3::ult(term, static_cast<int>(Width)));
    return term;
  }
};

}  // namespace tagheap::proof
