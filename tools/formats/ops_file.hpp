// A scenario as text: the `.ops` format, described in docs/formats.md. The caller says which lines there are.
#pragma once

#include <array>
#include <span>
#include <string>

#include "tools/formats/operation.hpp"

namespace tagheap {

enum class Operand : std::uint8_t { none, slot, size, signed_size, extra };

struct OpSyntax {
  OpKind kind;
  std::string_view name;
  std::array<Operand, 3> operands;
  unsigned version;  // the first of the format that has it
};
using OpsGrammar = std::span<const OpSyntax>;

unsigned latest_version(OpsGrammar grammar);

std::string to_text(const Operation &operation, OpsGrammar grammar);

// As the lowest version that has all its lines.
std::string to_text(const Scenario &scenario, OpsGrammar grammar, const std::string &comment = {});

}  // namespace tagheap
