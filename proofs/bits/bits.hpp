// An unsigned C++ integer as a Z3 bit-vector. It wraps as C++ does, and what C++ leaves undefined is a goal.
#pragma once

#include "proofs/engine/path.hpp"

namespace tagheap::proof {

inline Term resized(const Term &term, unsigned width) {
  const unsigned now = term.get_sort().bv_size();
  return now < width ? z3::zext(term, width - now) : term.extract(width - 1, 0);
}

// `Role` keeps a 32-bit Size and a Word apart.
template <unsigned Width, class Role>
class Bits {
 public:
  Bits(unsigned value) : term(context().bv_val(value, Width)) {}  // NOLINT(google-explicit-constructor)
  explicit Bits(Term value) : term(std::move(value)) {}
  template <unsigned OtherWidth, class OtherRole>
  explicit Bits(const Bits<OtherWidth, OtherRole> &other) : term(resized(other.term, Width)) {}

  static Bits any(const std::string &name) { return Bits(input(name, context().bv_sort(Width))); }

  // With room to spare, so that a contract's signed arithmetic on it is exact.
  Term wide() const { return resized(term, 72); }

  friend Bits operator+(const Bits &a, const Bits &b) { return Bits(a.term + b.term); }
  friend Bits operator-(const Bits &a, const Bits &b) { return Bits(a.term - b.term); }
  friend Bits operator*(const Bits &a, const Bits &b) { return Bits(a.term * b.term); }
  friend Bits operator/(const Bits &a, const Bits &b) { return Bits(z3::udiv(a.term, b.divisor())); }
  friend Bits operator%(const Bits &a, const Bits &b) { return Bits(z3::urem(a.term, b.divisor())); }
  friend Bits operator&(const Bits &a, const Bits &b) { return Bits(a.term & b.term); }
  friend Bits operator|(const Bits &a, const Bits &b) { return Bits(a.term | b.term); }
  friend Bits operator^(const Bits &a, const Bits &b) { return Bits(a.term ^ b.term); }
  friend Bits operator<<(const Bits &a, const Bits &b) { return Bits(z3::shl(a.term, b.shift())); }
  friend Bits operator>>(const Bits &a, const Bits &b) { return Bits(z3::lshr(a.term, b.shift())); }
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
