#include "tools/formats/traces/named_call.hpp"

#include "tools/common/text.hpp"

namespace tagheap {

std::optional<NamedCall> NamedCall::named(std::string_view name) {
  static constexpr std::pair<std::string_view, Shape> kNames[] = {{"malloc", Shape::size},
                                                                  {"free", Shape::free},
                                                                  {"calloc", Shape::count_size},
                                                                  {"realloc", Shape::realloc},
                                                                  {"reallocarray", Shape::reallocarray},
                                                                  {"memalign", Shape::alignment_size},
                                                                  {"aligned_alloc", Shape::alignment_size},
                                                                  {"posix_memalign", Shape::alignment_size},
                                                                  {"valloc", Shape::pages},
                                                                  {"cfree", Shape::free},
                                                                  {"free_sized", Shape::free},
                                                                  {"free_aligned_sized", Shape::free},
                                                                  {"__builtin_new", Shape::size},
                                                                  {"__builtin_vec_new", Shape::size},
                                                                  {"__builtin_delete", Shape::free},
                                                                  {"__builtin_vec_delete", Shape::free}};
  if (name.starts_with("__libc_")) name.remove_prefix(std::string_view("__libc_").size());
  for (const auto &[known, shape] : kNames) {
    if (name == known) return NamedCall{shape};
  }
  if (name.starts_with("_zdlpv") || name.starts_with("_zdapv") || name.starts_with("operator delete"))
    return NamedCall{Shape::free};
  // Once in lower case, other mangled names open as these do; and placement new allocates nothing.
  const bool is_mangled = name.size() > 4 && (name.starts_with("_znw") || name.starts_with("_zna")) &&
                          holds("mjy", name.substr(4, 1));
  const bool is_new = is_mangled ? name.size() == 5 || name.ends_with("_t")
                                 : name.starts_with("operator new") && !holds(name, "void");
  if (!is_new) return std::nullopt;
  return NamedCall{holds(name, "align_val_t") ? Shape::size_alignment : Shape::size};
}

void NamedCall::read_arguments(const LineReader &in, Scanner &scanner) {
  const bool takes_one = shape == Shape::size || shape == Shape::pages || shape == Shape::free;
  const std::size_t count = takes_one ? 1 : shape == Shape::reallocarray ? 3 : 2;
  for (std::size_t index = 0; index < count; ++index) {
    scanner.skip(",");
    for (const std::string_view label : {"alignment", "al", "size"}) scanner.skip(label);
    const bool is_negative = scanner.skip("-");
    const std::optional<std::uint64_t> value = scanner.number();
    scanner.skip_blanks();
    if (!value || scanner.rest.empty() || !holds(",)<", scanner.rest.substr(0, 1)))
      in.fail(text("argument ", index + 1, " of the call is missing, or is no number"));
    arguments[index] = is_negative ? 0 - *value : *value;
  }
}

void NamedCall::enter(TraceNormalizer &normalizer, std::uint64_t result, std::uint64_t tag) const {
  const auto [first, second, third] = arguments;
  const std::uint64_t block = result != 0 ? result ^ tag : 0;
  const std::uint64_t old = first != 0 ? first ^ tag : 0;
  switch (shape) {
    case Shape::size: return normalizer.given(block, first);
    case Shape::count_size: return normalizer.given(block, bytes_in(first, second));
    case Shape::alignment_size: return normalizer.given(block, second, first);
    case Shape::size_alignment: return normalizer.given(block, first, second);
    case Shape::pages: return normalizer.given(block, first, kPage);
    case Shape::realloc: return normalizer.moved(old, block, second);
    case Shape::reallocarray: return normalizer.moved(old, block, bytes_in(second, third));
    case Shape::free: return normalizer.freed(old);
  }
}

}  // namespace tagheap
