// Checks a contract against the core's function of that name, run on the policy `M` with the same arguments.
#pragma once

#include "proofs/spec/core_contracts.hpp"

namespace tagheap::proof {

template <class M, class From, class Unit>
core::Measure<M, Unit> as(const core::Measure<From, Unit> &measure) {
  require("a measure is one word", truth(sizeof measure == sizeof measure.value));
  return {core::Word<M>(measure.value.whole())};
}

template <class M, class From>
core::Bytes<M> as(const core::Bytes<From> &bytes) {
  require("a count of bytes is one word", truth(sizeof bytes == sizeof bytes.value));
  return {core::Size<M>(bytes.value.whole())};
}

template <class M, class Number>
requires requires(Number number) { number.whole(); }
core::Word<M> as(const Number &word) { return core::Word<M>(word.whole()); }

template <class M>
M as(const Heap & /*m*/) {
  return {};
}

template <class M, class Other>
Other as(const Other &other) {
  return other;
}

template <class Value>
Term is_same(const Value &a, const Value &b) {
  if constexpr (std::same_as<Value, bool>) {
    return truth(a == b);
  } else if constexpr (std::same_as<Value, Whole>) {
    return a.term == b.term;
  } else {
    return a.value.term == b.value.term;
  }
}

template <class M, class Model, class Code, class... Arguments>
void refine(const std::string &name, const Model &contract, const Code &code, const Arguments &...arguments) {
  using Result = decltype(contract(arguments...));
  if constexpr (std::is_void_v<Result>) {
    check(
        name, [&] { contract(arguments...); },
        [&] { return call_on_copies(code, as<M>(arguments)...), std::any(); });
  } else {
    std::optional<Result> claimed;
    const std::any result = check(
        name, [&] { claimed = contract(arguments...); },
        [&]() -> std::any { return as<Heap>(call_on_copies(code, as<M>(arguments)...)); });
    if (result.has_value())
      require(name + " gives what its contract says", is_same(*claimed, std::any_cast<Result>(result)));
  }
}

// NOLINTBEGIN(bugprone-macro-parentheses): it names a type and a function
#define TAGHEAP_REFINE(M, function, ...)                              \
  refine<M>(                                                          \
      #function, [](auto... all) { return proof::function(all...); }, \
      [](auto &...all) { return core::function(all...); }, __VA_ARGS__)
// NOLINTEND(bugprone-macro-parentheses)

// One path for each of a few cases.
inline unsigned any_case(const std::string &name, unsigned count) {
  const Term chosen = any_number(name);
  unsigned found = 0;
  while (found + 1 < count && !decide(chosen == static_cast<int>(found))) ++found;
  return found;
}

}  // namespace tagheap::proof
