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
  std::string name;
};

// With as many fields as the struct will take.
template <class Value, std::size_t... Fields>
Value any_struct(const std::string &name, std::index_sequence<Fields...> /*fields*/) {
  const auto field = [&](std::size_t index) {
    return AnyField{sizeof...(Fields) == 1 ? name : name + ", field " + std::to_string(index + 1)};
  };
  if constexpr (requires { Value{field(Fields)...}; }) {
    return Value{field(Fields)...};
  } else {
    return any_struct<Value>(name, std::make_index_sequence<sizeof...(Fields) - 1>());
  }
}

template <class Value>
Value any(const std::string &name) {
  constexpr std::size_t kMostFields = 16;
  if constexpr (std::same_as<Value, bool>) {
    return either_way(name);
  } else if constexpr (std::is_aggregate_v<Value>) {
    return any_struct<Value>(name, std::make_index_sequence<kMostFields>());
  } else if constexpr (std::is_class_v<Value>) {
    return Value::any(name);
  } else {
    require("a loop keeps nothing but words", truth(false));
    return {};
  }
}

}  // namespace tagheap::proof
