#include "proofs/engine/mode.hpp"

namespace tagheap::proof {
namespace {

Term any_of(Domain domain) {
  const Term term = any_number(domain == Domain::lists   ? "any list"
                               : domain == Domain::cells ? "any cell"
                                                         : "any block");
  return domain == Domain::samples ? sample(term) : mention(domain, term);
}

}  // namespace

Clauses when(const Term &guard, Clauses clauses) {
  for (Clause &clause : clauses) clause.holds = implies(guard, clause.holds);
  return clauses;
}

Clauses operator+(Clauses first, const Clauses &second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

Term conjunction(const Clauses &clauses) {
  std::vector<Term> terms;
  for (const Clause &clause : clauses) terms.push_back(clause.holds);
  return all_of(terms);
}

void Mode::that(const Clauses &clauses) const {
  if (!proves) return assume(conjunction(clauses));
  for (const Clause &clause : clauses) require(clause.rule, clause.holds);
}

void Mode::for_all(Domain domain, const Of &clauses) const {
  if (proves) return aside([&] { that(clauses(any_of(domain))); });
  assume_for_all(domain, [=](const Term &any) { return conjunction(clauses(any)); });
}

void Mode::for_all_pairs(const OfTwo &clauses) const {
  if (proves) return aside([&] { that(clauses(any_of(Domain::positions), any_of(Domain::positions))); });
  assume_for_all_pairs([=](const Term &one, const Term &other) { return conjunction(clauses(one, other)); });
}

void Mode::for_all_blocks(const Of &clauses, const std::function<Term(const Term &)> &other,
                          const Column &height) const {
  if (!proves) return for_all(Domain::positions, clauses);
  aside([&] {
    const Term block = any_of(Domain::positions);
    const Term above = at(other(block));
    assume(implies(height(above) > height(block), conjunction(clauses(above))));
    that(clauses(block));
  });
}

Term any_number(const std::string &name) { return input(name, number(0).get_sort()); }

Term named(const std::string &name, const Term &value) {
  const Term alias = unknown(name, value.get_sort());
  assume(alias == value);
  return alias;
}

bool either_way(const std::string &name) { return decide(input(name, context().bool_sort())); }

}  // namespace tagheap::proof
