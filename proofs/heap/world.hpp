// The region, and the heap in it as one path changes it.
#pragma once

#include <map>

#include "proofs/heap/invariant.hpp"

namespace tagheap::proof {

class World {
 public:
  World();  // any region, of which nothing is known
  World(const World &) = delete;

  void assume_sound_heap(Known how);

  // Tells the solver the rules for one block, where it has only the outline.
  void take_in_hand(const Term &block) const;

  // Whether the heap was sound at first, and nothing has been stored since.
  bool is_as_sound_as_ever() const { return first.is_sound() && now.stores == 0; }

  Term pointer_to(const Term &block) const { return base + block * contract::kGranule; }

  const Term base;  // the heap's address
  const Term room;  // the granules from there that the caller has given
  State first;
  State now;

  std::vector<Term> blocks;                        // those that a step has made or changed
  std::vector<std::array<Term, 3>> faults;         // a rule, a word, and whether it is broken there
  std::map<std::string, std::vector<Term>> asked;  // each pure function's earlier arguments
};

// Pure functions are not handed the policy, yet their stand-ins add to the world.
World &world();

}  // namespace tagheap::proof
