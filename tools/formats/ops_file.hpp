// A scenario as text: the `.ops` format, described in docs/formats.md.
#pragma once

#include <string>

#include "tools/formats/operation.hpp"

namespace tagheap {

inline constexpr unsigned kOpsVersion = 3;  // 2 adds the kinds from `shrink` on, and 3 adds `overrun`

// One operand of an operation's line.
enum class Operand : char { slot = 's', size = 'n', signed_size = 'd', extra = 'x' };

struct Syntax {
  std::string_view name;
  std::string_view operands;  // a letter of Operand for each
};

Syntax syntax_of(OpKind kind);

std::string to_text(const Operation &operation);
std::string to_text(const RegionSpec &region);
std::string to_text(const Scenario &scenario, const std::string &comment = {});

}  // namespace tagheap
