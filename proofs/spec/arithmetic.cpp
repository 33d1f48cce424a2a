#include "proofs/spec/arithmetic.hpp"

namespace tagheap::proof::spec {
namespace {

Term at_most_never(const Term &granules) { return z3::ite(granules < kNever, granules, Term(kNever)); }

Term class_bounds(const Term &size) {
  const Term list = list_of(size);
  return z3::ite(size < kExact, list == size, list >= kExact && list <= size && list < kClasses);
}

Clauses class_order(const Term &a, const Term &b) {
  return {
      {"classes are in order, and none is skipped",
       implies(a <= b, list_of(a) <= list_of(b) && list_of(b) - list_of(a) <= b - a)},
      {"a class is under a sixteenth wide", implies(a >= kExact && is_ample(b, a), list_of(a) < list_of(b))}};
}

}  // namespace

Term opaque(const char *name, const z3::sort &result, const Term &a, const Term &b, const Term &c) {
  return context().function(name, a.get_sort(), b.get_sort(), c.get_sort(), result)(a, b, c);
}

Term magic() { return context().constant("MAGIC", number(0).get_sort()); }
Term word_max() { return number(UINT32_MAX); }
Term stored_max() { return ByFormat{UINT32_MAX, UINT16_MAX}; }
Term size_max() { return context().constant("SIZE_MAX", number(0).get_sort()); }

Term times(const Term &a, const Term &b) {
  if (is_constant(b)) return of_constant(b, [&](const Term &factor) { return a * factor; });
  if (is_constant(a)) return times(b, a);
  const Term product = opaque("times", a.get_sort(), a, b);
  return z3::ite(product >= 0, product, -product);
}

Term has_bit(const Term &word, const Term &index) {
  if (is_on_bits()) return z3::lshr(resized(word, 32), resized(index, 32)).extract(0, 0) == 1;
  return word != 0 && opaque("has_bit", context().bool_sort(), word, index);
}

Term is_power_of_two(const Term &alignment) {
  Term is_one = truth(false);
  if (!is_on_bits()) is_one = opaque("is_power_of_two", context().bool_sort(), alignment);
  for (int exponent = 0; is_on_bits() && exponent < 64; ++exponent)
    is_one = is_one || alignment == z3::shl(number(1), exponent);
  return alignment == kGranule || (alignment >= 1 && is_one);
}

Term is_aligned(const Term &address, const Term &alignment) {
  if (is_on_bits()) return (address & (alignment - 1)) == 0;
  return opaque("is_aligned", context().bool_sort(), address, alignment);
}

Term is_limit(const Term &limit) { return limit >= 8 && limit < kNever; }
Term lead(const Term &address) { return rest(Term(kGranule) - rest(address, kGranule), kGranule); }

Term limit_for(const Term &address, const Term &size) {
  const Term granules = quotient(size - lead(address), kGranule);
  return z3::ite(
      address != 0 && address + size - 1 <= size_max() && size >= lead(address) && is_limit(granules),
      granules, number(0));
}

Term is_region(const Term &base, const Term &limit) {
  return is_limit(limit) && base > 0 && rest(base, kGranule) == 0 &&
         base + limit * kGranule - 1 <= size_max();
}

Term list_count(const Term &limit) { return list_of(limit - kFirst) + 1; }
Term start_word_count(const Term &limit) { return quotient(limit + (kBits - 1), kBits); }
Term end_at(const Term &limit) { return opaque("end_for", limit.get_sort(), limit); }

Term defines_end(const Term &limit) {
  return end_at(limit) == limit - quotient(list_count(limit) + start_word_count(limit) + 3, 4);
}

Clauses end_laws(const Term &limit) {
  const Term end = end_at(limit);
  return {{"there is room for a block", end > kFirst && end < limit && class_bounds(limit - kFirst)},
          {"the tables fit", end * 4 + start_word_count(limit) + list_count(limit) <= limit * 4}};
}

Clauses end_order(const Term &limit, const Term &longer) {
  const Term gain = end_at(longer) - end_at(limit);
  return when(is_limit(limit) && is_limit(longer) && limit <= longer,
              {{"a longer region ends no sooner, and its tables are no shorter",
                gain >= 0 && gain <= longer - limit && list_count(limit) <= list_count(longer)}});
}

Term exact_need(const Term &bytes) { return quotient(bytes + kWord + kGranule - 1, kGranule); }

Term need_for(const Term &bytes, int guard) {
  return z3::ite(bytes == 0 || bytes + guard + kWord + kGranule - 1 > size_max(), Term(kNever),
                 at_most_never(exact_need(bytes + guard)));
}

Term most_padding(const Term &alignment) { return at_most_never(quotient(alignment - 1, kGranule)); }

Term padding(const Term &address, const Term &alignment) {
  if (is_on_bits()) return at_most_never(quotient(-address & (alignment - 1), kGranule));
  return opaque("padding", address.get_sort(), address, alignment);
}

Clauses padding_laws(const Term &address, const Term &alignment) {
  const Term pad = padding(address, alignment);
  return {{"the most padding", pad >= 0 && pad <= most_padding(alignment)},
          {"no padding means aligned", (pad == 0) == is_aligned(address, alignment)}};
}

Clauses padding_order(const Term &address, const Term &later, const Term &alignment) {
  const Term aligned = address + padding(address, alignment) * kGranule;
  const Term is_aligned = padding(later, alignment) == 0;
  return {
      {"padding leads to the first aligned place",
       implies(later == aligned, is_aligned) && implies(later >= address && is_aligned, aligned <= later)}};
}

Term list_of(const Term &size) {
  if (!is_on_bits()) return opaque("class_of", size.get_sort(), size);
  Term list = size;
  for (int shift = 1; shift <= 26; ++shift)
    list = z3::ite(size >= 16 << shift, z3::lshr(size, shift) + 16 * shift, list);
  return list;
}

Term is_ample(const Term &size, const Term &need) { return size >= need + quotient(need, 16); }

Clauses class_laws(const Term &a, const Term &b) {
  return when(a >= 0 && a <= kNever && b >= 0 && b <= kNever,
              Clauses{{"a class is inside the bitmap", class_bounds(a) && class_bounds(b)}} +
                  class_order(a, b) + class_order(b, a));
}

}  // namespace tagheap::proof::spec
