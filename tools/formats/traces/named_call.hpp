// A heap call as Valgrind and ltrace print it: the function's name, and its arguments in C's order.
#pragma once

#include <array>

#include "tools/formats/traces/format.hpp"

namespace tagheap {

struct NamedCall {
  enum class Shape { size, count_size, alignment_size, size_alignment, pages, realloc, reallocarray, free };

  // Knows the malloc family, and C++'s operators, mangled or not.
  static std::optional<NamedCall> named(std::string_view name);

  // From just past the opening bracket. It takes as many as the call has, and passes over their labels.
  void read_arguments(const LineReader &in, Scanner &scanner);

  // `tag` is set in every address, to keep processes apart.
  void enter(TraceNormalizer &normalizer, std::uint64_t result, std::uint64_t tag = 0) const;

  Shape shape;
  std::array<std::uint64_t, 3> arguments{};
};

}  // namespace tagheap
