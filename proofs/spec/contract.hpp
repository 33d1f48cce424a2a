// A contract takes the place of some of the core's code in the proofs of its callers. It makes demands, picks
// an outcome, and states facts about it.
//
// The same text is checked against the code. Then the modes are reversed: the demands are assumed, the code
// runs and supplies the outcome, and the facts are required. At the end the two must have left the same heap.
#pragma once

#include <any>
#include <optional>

#include "proofs/spec/symbolic_heap.hpp"

namespace tagheap::proof {

class Contract : public Mode {
 public:
  // `needs` is how sound the heap must be.
  explicit Contract(const std::string &name, const Clauses &demands = {}, Known needs = Known::nothing)
      : Contract(
            name, [&](const Mode &mode) { mode.that(demands); }, needs) {}
  Contract(const std::string &name, const std::function<void(const Mode &)> &demands, Known needs);

  static bool is_checked(const std::string &name);

  // The code's result and the heap that it left, or else any.
  const std::any *result() const;
  State &heap();

  // The arguments that a law must relate `mine` to: those of the earlier calls, or in a check, any.
  std::vector<Term> others(const Term &mine) const;

 private:
  std::string name_;
  std::optional<State> any_heap_;
};

// Checks the contract that `call` enters against `code`, from the symbolic heap as it is. Gives the code's
// result.
std::any check(const std::string &name, const std::function<void()> &call,
               const std::function<std::any()> &code);

// The same for a lemma, whose only code is the steps of its proof.
inline void check_lemma(const char *name, const std::function<void()> &claim,
                        const std::function<void()> &proof = {}) {
  check(name, claim, [&] {
    if (proof) proof();
    return std::any();
  });
}

// Whether all that `after` has accessed is in `allowed`.
void accesses_only(const Mode &mode, const State &after, const Words &allowed);

}  // namespace tagheap::proof
