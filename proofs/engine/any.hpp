// An arbitrary value of a word, or of a struct of them. No field can be left out, since none is named.
#pragma once

#include <tuple>

#include "proofs/engine/mode.hpp"

namespace tagheap::proof {

template <class Value>
Value any(const std::string &name);

inline constexpr std::size_t kTooManyFields = 16;

struct AnyField {
  template <class Value>
  operator Value() const {  // NOLINT(google-explicit-constructor)
    return any<Value>(name);
  }
  std::string name;
};

// With as many fields as the struct will take.
template <class Value, std::size_t... Fields>
Value any_struct(const std::string &name, std::index_sequence<Fields...> /*fields*/) {
  const auto field = [&](std::size_t index) {
    return AnyField{sizeof...(Fields) == 1 ? name : name + ", field " + std::to_string(index + 1)};
  };
  if constexpr (requires { Value{field(Fields)...}; }) {
    require("a loop keeps few enough words", truth(sizeof...(Fields) < kTooManyFields));
    return Value{field(Fields)...};
  } else {
    return any_struct<Value>(name, std::make_index_sequence<sizeof...(Fields) - 1>());
  }
}

template <class Value>
Value any(const std::string &name) {
  if constexpr (std::same_as<Value, bool>) {
    return either_way(name);
  } else if constexpr (std::is_aggregate_v<Value>) {
    return any_struct<Value>(name, std::make_index_sequence<kTooManyFields>());
  } else if constexpr (std::is_class_v<Value>) {
    return Value::any(name);
  } else {
    require("a loop keeps nothing but words", truth(false));
    return {};
  }
}

// An argument that the code takes by reference must come back as it was, since no caller's proof expects
// more.
template <class Value>
void require_as_passed(const Value &passed, const Value &now) {
  constexpr const char *kRule = "the code leaves its arguments as they were";
  if constexpr (requires { passed.value; }) {
    require_as_passed(passed.value, now.value);
  } else if constexpr (requires { passed.term; }) {
    require(kRule, truth(z3::eq(passed.term, now.term)));
  } else if constexpr (std::is_scalar_v<Value>) {
    require(kRule, truth(passed == now));
  }
}

template <class Code, class... Arguments>
auto call_on_copies(const Code &code, const Arguments &...arguments) {
  struct Copies {
    ~Copies() {
      std::apply([&](const Arguments &...now) { compare(now...); }, all);
    }
    std::tuple<Arguments...> all;
    std::function<void(const Arguments &...)> compare;
  } copies{{arguments...}, [&](const Arguments &...now) { (require_as_passed(arguments, now), ...); }};
  return std::apply(code, copies.all);
}

}  // namespace tagheap::proof
