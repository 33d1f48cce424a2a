// The region, and the heap in it as one path changes it.
#pragma once

#include <map>
#include <optional>

#include "proofs/spec/invariant.hpp"

namespace tagheap::proof {

class SymbolicHeap {
 public:
  explicit SymbolicHeap(Format format = Format::either);  // any region, of which nothing is known
  SymbolicHeap(const SymbolicHeap &) = delete;

  void assume_sound_heap(Known how);

  // Tells the solver the rules for one block, where it has only the outline.
  void assume_rules_at(const Term &block) const;

  // Whether the heap was sound at first, and nothing has been stored since.
  bool is_sound_and_unchanged() const { return first.is_sound() && now.stores == 0; }

  Term pointer_to(const Term &block) const { return base + block * spec::kGranule; }

  const Term base;  // the heap's address
  const Term room;  // the granules from there that the caller has given
  State first;
  State now;

  // The guarded heap on any bytes. Sums may then wrap, and the steps run as they are.
  bool is_corrupt = false;
  bool may_be_overrun = false;  // it is sound but for a guard or the fill

  struct Sealing {
    State before;
    Term block;
    Term size_asked;
  };
  std::optional<Sealing> sealing;  // the latest

  std::vector<Term> blocks;                        // those that a step has made or changed
  std::vector<std::array<Term, 3>> faults;         // a rule, a word, and whether it is broken there
  std::map<std::string, std::vector<Term>> asked;  // each pure function's earlier arguments
};

// A contract's name, where it says something else of a guarded heap, or of one on any bytes.
std::string by_kind(const std::string &name);

// Pure functions are not handed the policy, yet their contracts add to the symbolic heap.
SymbolicHeap &symbolic();

}  // namespace tagheap::proof
