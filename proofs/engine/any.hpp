// An arbitrary value of a word, or of a struct of them. No field can be left out, since none is named.
#pragma once

#include "proofs/engine/stance.hpp"

namespace tagheap::proof {

template <class Value>
Value any(const std::string &name);

struct AnyField {
  template <class Value>
  operator Value() const {  // NOLINT(google-explicit-constructor)
    return any<Value>(name);
  }
  const std::string &name;
};

// With as many fields as the struct will take.
template <class Value, std::size_t First, std::size_t... Others>
Value any_struct(const AnyField &field, std::index_sequence<First, Others...> /*fields*/) {
  if constexpr (requires { Value{field, (void(Others), field)...}; }) {
    return Value{field, (void(Others), field)...};
  } else {
    return any_struct<Value>(field, std::index_sequence<Others...>());
  }
}

template <class Value>
Value any(const std::string &name) {
  constexpr std::size_t kMostFields = 16;
  if constexpr (std::same_as<Value, bool>) {
    return either_way(name);
  } else if constexpr (std::is_aggregate_v<Value>) {
    return any_struct<Value>({name}, std::make_index_sequence<kMostFields>());
  } else if constexpr (std::is_class_v<Value>) {
    return Value::any(name);
  } else {
    require("a loop keeps nothing but words", truth(false));
    return {};
  }
}

}  // namespace tagheap::proof
