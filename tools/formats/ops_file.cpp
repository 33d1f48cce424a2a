#include "tools/formats/ops_file.hpp"

#include <algorithm>
#include <iterator>

#include "tools/common/text.hpp"

namespace tagheap {

Syntax syntax_of(OpKind kind) {
  static constexpr Syntax kSyntax[] = {
      {"malloc", "sn"},
      {"calloc", "sxn"},
      {"aligned_alloc", "sxn"},
      {"realloc", "sn"},
      {"aligned_realloc", "sxn"},
      {"resize", "sn"},
      {"free", "s"},
      {"fill", "sn"},
      {"drain", "x"},
      {"stray", "sd"},
      {"scribble", "sx"},
      {"imitate", "snx"},
      {"grow", "n"},
      {"bad_grow", "n"},
      {"reset", ""},
      {"reset_peak", ""},
      {"damage", "nx"},
      {"shrink", "n"},
      {"add_region", "nx"},
      {"starve", "n"},
      {"intrude", "n"},
      {"interrupt_malloc", "snx"},
      {"interrupt_free", "sx"},
      {"overrun", "snx"},
  };
  static_assert(std::size(kSyntax) == kOpKinds);
  return kSyntax[static_cast<unsigned>(kind)];
}

std::string to_text(const Operation &operation) {
  const Syntax syntax = syntax_of(operation.kind);
  std::string line(syntax.name);
  for (const char operand : syntax.operands) {
    line += ' ';
    switch (static_cast<Operand>(operand)) {
      case Operand::slot: line += std::to_string(operation.slot); break;
      case Operand::size: line += std::to_string(operation.size); break;
      case Operand::signed_size: line += std::to_string(static_cast<std::int64_t>(operation.size)); break;
      case Operand::extra: line += std::to_string(operation.extra); break;
    }
  }
  return line;
}

std::string to_text(const RegionSpec &region) {
  return text("region ", region.length, " lead ", region.lead, " dirt ", unsigned{region.dirt});
}

std::string to_text(const Scenario &scenario, const std::string &comment) {
  std::string remark = comment;
  std::replace_if(
      remark.begin(), remark.end(), [](char letter) { return letter < ' ' || letter > '~'; }, ' ');
  OpKind newest = OpKind::malloc;
  for (const Operation &operation : scenario.operations) newest = std::max(newest, operation.kind);
  std::string all = text("tagheap-ops ",
                         newest >= OpKind::overrun  ? 3
                         : newest >= OpKind::shrink ? 2
                                                    : 1,
                         '\n');
  if (!remark.empty()) all += "# " + remark + '\n';
  all += to_text(scenario.region) + '\n';
  for (const Operation &operation : scenario.operations) all += to_text(operation) + '\n';
  return all;
}

}  // namespace tagheap
