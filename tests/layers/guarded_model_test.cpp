// The guarded heap's model under RapidCheck and AddressSanitizer.
#include "fuzz/targets/guarded_model.hpp"

#include <gtest/gtest.h>
#include <rapidcheck.h>

namespace tagheap::test {

using fuzz::GuardedModel;

TEST(GuardedModel, HoldsAmongOverrunsAndWildWrites) {
  using Act = std::tuple<uint8_t, uint8_t, uint16_t, uint8_t>;
  const auto any_act = rc::gen::resize(100, rc::gen::arbitrary<Act>());
  const auto act_of = [](const Act &act) {
    return GuardedModel::Act{get<0>(act), get<1>(act), get<2>(act), get<3>(act)};
  };
  EXPECT_TRUE(rc::check([&] {
    GuardedModel model(act_of(*any_act));
    for (const Act &act : *rc::gen::scale(10, rc::gen::container<std::vector<Act>>(any_act)))
      model.apply(act_of(act));
  }));
}

}  // namespace tagheap::test
