// The shipped policies' three answers, each against its contract, on whichever heap the path has. They run
// over a machine on which each function that they pass a question to is Heap's.
#pragma once

#include "alloc/core/policy.hpp"
#include "alloc/guarded/policy.hpp"
#include "proofs/spec/effects.hpp"
#include "proofs/spec/guarded_contracts.hpp"
#include "proofs/spec/refine.hpp"

namespace tagheap::proof {

struct Relay : OnIntegers {};
using Trusting = core::Policy<Relay, core::Wide>;
using Wary = core::Guarded<Relay>;

inline void release(Trusting /*m*/, core::Position<Trusting> block) {
  proof::release(Heap(), as<Heap>(block));
}
inline bool is_place(Wary /*m*/, core::Position<Wary> block) {
  return proof::is_place(Heap(), as<Heap>(block));
}
inline void give_back_warily(Wary /*m*/, core::Position<Wary> block) {
  core::give_back_warily(Heap(), as<Heap>(block));
}
inline bool is_safe_to_take(Wary /*m*/, core::Position<Wary> block, core::Granules<Wary> size,
                            core::Granules<Wary> need, core::SizeClass<Wary> list) {
  return core::is_safe_to_take(Heap(), as<Heap>(block), as<Heap>(size), as<Heap>(need), as<Heap>(list));
}

template <class M>
void answers(unsigned question) {
  const Position block = any<Position>("block");
  if (question == 0)
    return refine<M>(
        "may_read", Heap::may_read, [](auto &found) { return M().may_read(found); }, block);
  if (question == 1) {
    return refine<M>(
        "may_take", Heap::may_take, [](auto &...all) { return M().may_take(all...); }, block,
        any<Granules>("size"), any<Granules>("need"), any<List>("list"));
  }
  refine<M>(
      "give_back",
      [](Position given) {
        symbolic().is_corrupt ? corrupt::give_back(given)
                              : step(by_kind("give_back"), release_effect(symbolic().now, given.value.term));
      },
      [](auto &given) { M().give_back(given); }, block);
}

}  // namespace tagheap::proof
