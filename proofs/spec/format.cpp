#include "proofs/spec/format.hpp"

namespace tagheap::proof {
namespace {

Format chosen = Format::either;

}  // namespace

Term is_narrow() {
  return chosen == Format::either ? context().bool_const("its words have 16 bits")
                                  : truth(chosen == Format::narrow);
}

void choose(Format format) {
  chosen = Format::either;
  if (format != Format::either) assume(is_narrow() == truth(format == Format::narrow));
  witness_at_the_end("16-bit words", format == Format::either ? is_narrow() : truth(true));
  witness_at_the_end("32-bit words", format == Format::either ? !is_narrow() : truth(true));
  chosen = format;
}

ByFormat::operator Term() const {
  if (chosen == Format::either) return z3::ite(is_narrow(), number(narrow), number(wide));
  return number(chosen == Format::narrow ? narrow : wide);
}

bool is_constant(const Term &term) {
  return term.is_numeral() || (term.is_ite() && term.arg(1).is_numeral() && term.arg(2).is_numeral());
}

Term of_constant(const Term &constant, const std::function<Term(const Term &)> &function) {
  if (!constant.is_ite()) return function(constant);
  return z3::ite(constant.arg(0), function(constant.arg(1)), function(constant.arg(2)));
}

Term operator*(const Term &whole, ByFormat by) {
  return of_constant(by, [&](const Term &factor) { return whole * factor; });
}

Term quotient(const Term &whole, ByFormat by) {
  return of_constant(by, [&](const Term &divisor) { return quotient(whole, divisor.get_numeral_int()); });
}

Term rest(const Term &whole, ByFormat by) {
  return of_constant(by, [&](const Term &divisor) { return rest(whole, divisor.get_numeral_int()); });
}

}  // namespace tagheap::proof
