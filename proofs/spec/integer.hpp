// An unsigned C++ integer as a mathematical one, which is exact because each result must be shown not to
// wrap. Bitwise code is for theorems/bits.cpp to prove: here it fails.
#pragma once

#include "proofs/engine/constant.hpp"
#include "proofs/spec/arithmetic.hpp"

namespace tagheap::proof {

// Only the guarded heap's proofs on any bytes let a result wrap.
struct Wrapping {
  static inline bool is_allowed = false;
};

template <bool IsSize>
class Integer {
 public:
  template <std::integral Native>
  Integer(Native value) : term(number(constant(value))) {}  // NOLINT(google-explicit-constructor)
  Integer(ByFormat value) : term(Term(value)) {}            // NOLINT(google-explicit-constructor)
  explicit Integer(Term value) : term(std::move(value)) {}
  explicit(!IsSize) Integer(const Integer<!IsSize> &other) : Integer(checked(other.term)) {}

  static Term most() { return IsSize ? spec::size_max() : spec::word_max(); }
  static Integer any(const std::string &name) {
    const Term value =
        IsSize || !is_on_bits() ? any_number(name) : resized(input(name, context().bv_sort(32)), kWideBits);
    assume(value >= 0 && value <= most());
    return Integer(value);
  }
  Term whole() const { return term; }

  friend Integer operator+(const Integer &a, const Integer &b) { return checked(a.term + b.term); }
  friend Integer operator-(const Integer &a, const Integer &b) { return checked(a.term - b.term); }
  friend Integer operator*(const Integer &a, const Integer &b) {
    return checked(spec::times(a.term, b.term));
  }
  friend Integer operator/(const Integer &a, const Integer &b) {
    return Integer(of_constant(b.divisor(), [&](const Term &by) { return a.term / by; }));
  }
  friend Integer operator%(const Integer &a, const Integer &b) {
    return Integer(of_constant(b.divisor(), [&](const Term &by) { return mod(a.term, by); }));
  }
  friend Integer operator&(const Integer &a, const Integer & /*b*/) { return ~a; }
  friend Integer operator|(const Integer &a, const Integer & /*b*/) { return ~a; }
  friend Integer operator^(const Integer &a, const Integer & /*b*/) { return ~a; }
  Integer operator<<(const Integer & /*by*/) const { return ~*this; }
  Integer operator>>(const Integer & /*by*/) const { return ~*this; }
  Integer operator~() const {
    require("bitwise code has a contract", truth(false));
    return *this;
  }

  friend bool operator==(const Integer &a, const Integer &b) { return decide(a.term == b.term); }
  friend bool operator<(const Integer &a, const Integer &b) { return decide(a.term < b.term); }
  friend bool operator>(const Integer &a, const Integer &b) { return b < a; }
  friend bool operator<=(const Integer &a, const Integer &b) { return !(b < a); }
  friend bool operator>=(const Integer &a, const Integer &b) { return !(a < b); }

  Term term;

 private:
  static Integer checked(const Term &result) {
    if (Wrapping::is_allowed) {
      if (is_certain(result >= 0 && result <= most())) return Integer(result);
      const Term wrapped = spec::opaque(IsSize ? "wrapped size" : "wrapped word", result.get_sort(), result);
      assume(wrapped >= 0 && wrapped <= most() &&
             implies(result >= 0 && result <= most(), wrapped == result) &&
             implies(result < 0 && result >= -most(), wrapped == result + most() + 1));
      return Integer(wrapped);
    }
    require("no sum wraps", result >= 0 && result <= most());
    return Integer(result);
  }
  Term divisor() const {
    require("a divisor is a constant, and not zero", truth(is_constant(term)) && term != 0);
    return is_constant(term) ? term : number(1);
  }
};

using Whole = Integer<false>;

}  // namespace tagheap::proof
