// An unsigned C++ integer as a mathematical one, which is exact because each result must be shown not to
// wrap. There is no bitwise operator: code that needs one does not compile until it has a contract.
#pragma once

#include "proofs/heap/state.hpp"

namespace tagheap::proof {

template <Term (*Most)()>
class Integer {
 public:
  Integer(unsigned value) : term(number(value)) {}  // NOLINT(google-explicit-constructor)
  explicit Integer(Term value) : term(std::move(value)) {}
  template <Term (*OtherMost)()>
  explicit Integer(const Integer<OtherMost> &other) : Integer(checked(other.term)) {}

  friend Integer operator+(const Integer &a, const Integer &b) { return checked(a.term + b.term); }
  friend Integer operator-(const Integer &a, const Integer &b) { return checked(a.term - b.term); }
  friend Integer operator*(const Integer &a, unsigned b) { return checked(a.term * number(b)); }
  friend Integer operator/(const Integer &a, unsigned b) { return checked(a.term / number(b)); }
  friend bool operator==(const Integer &a, const Integer &b) { return decide(a.term == b.term); }
  friend bool operator<(const Integer &a, const Integer &b) { return decide(a.term < b.term); }
  friend bool operator>(const Integer &a, const Integer &b) { return b < a; }
  friend bool operator<=(const Integer &a, const Integer &b) { return !(b < a); }
  friend bool operator>=(const Integer &a, const Integer &b) { return !(a < b); }

  Term term;

 private:
  static Integer checked(const Term &result) {
    require("no sum wraps", result >= 0 && result <= Most());
    return Integer(result);
  }
};

inline Term word_max() { return number(UINT32_MAX); }

// All that is known of it is that it covers the region, so one proof serves every width of size_t.
inline Term size_max() { return context().int_const("SIZE_MAX"); }

using Whole = Integer<word_max>;

}  // namespace tagheap::proof
