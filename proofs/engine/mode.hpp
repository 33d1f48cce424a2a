// A claim is written once, and is then either assumed or asserted, according to the mode that it is given.
#pragma once

#include "proofs/engine/path.hpp"

namespace tagheap::proof {

struct Clause {
  std::string rule;
  Term holds;
};
using Clauses = std::vector<Clause>;

Clauses when(const Term &guard, Clauses clauses);
Clauses operator+(Clauses first, const Clauses &second);
Term conjunction(const Clauses &clauses);

struct Mode {
  using Of = std::function<Clauses(const Term &)>;
  using OfTwo = std::function<Clauses(const Term &, const Term &)>;

  void that(const Clauses &clauses) const;
  void that(const std::string &rule, const Term &holds) const { that({{rule, holds}}); }

  // What a proof of this part mentions does not burden the later ones.
  void scoped(const std::function<void()> &part) const { proves ? aside(part) : part(); }

  void for_all(Domain domain, const Of &clauses) const;
  void for_all_pairs(const OfTwo &clauses) const;

  // For all blocks, by induction: the proof for one may assume the claim of `other`, where that stands
  // higher. There are finitely many blocks, so none has an endless chain above it.
  void for_all_blocks(const Of &clauses, const std::function<Term(const Term &)> &other,
                      const Column &height) const;

  bool proves;
};

inline constexpr Mode kAssume{false};
inline constexpr Mode kAssert{true};

// Any whole number. A counter-example shows it.
Term any_number(const std::string &name);
// A name keeps a long term out of every fact that mentions it.
Term named(const std::string &name, const Term &value);
bool either_way(const std::string &name);

}  // namespace tagheap::proof
