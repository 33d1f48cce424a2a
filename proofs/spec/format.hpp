// The two widths of stored word, by the manual's numbers. A theorem either picks one, or holds of both at
// once.
#pragma once

#include "proofs/engine/path.hpp"

namespace tagheap::proof {

enum class Format { either, wide, narrow };

Term is_narrow();
void choose(Format format);  // for the rest of this path

// A number that depends on the format. The core's constants are these too, when it runs on integers.
struct ByFormat {
  operator Term() const;  // NOLINT(google-explicit-constructor)

  friend constexpr ByFormat operator*(unsigned times, ByFormat a) {
    return {times * a.wide, times * a.narrow};
  }
  friend constexpr ByFormat operator-(ByFormat a, unsigned less) { return {a.wide - less, a.narrow - less}; }

  unsigned wide;
  unsigned narrow;
};

// Of a constant, or of each side of a choice between two, which keeps a product or a quotient linear.
bool is_constant(const Term &term);
Term of_constant(const Term &constant, const std::function<Term(const Term &)> &function);

Term operator*(const Term &whole, ByFormat by);
Term quotient(const Term &whole, ByFormat by);
Term rest(const Term &whole, ByFormat by);

}  // namespace tagheap::proof
