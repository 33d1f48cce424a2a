#include "tools/formats/ops_file.hpp"

#include <algorithm>

#include "tools/common/text.hpp"

namespace tagheap {

namespace {

const OpSyntax &syntax_of(OpKind kind, OpsGrammar grammar) {
  return *std::find_if(grammar.begin(), grammar.end(),
                       [=](const OpSyntax &line) { return line.kind == kind; });
}

}  // namespace

unsigned latest_version(OpsGrammar grammar) {
  unsigned latest = 0;
  for (const OpSyntax &line : grammar) latest = std::max(latest, line.version);
  return latest;
}

std::string to_text(const Operation &operation, OpsGrammar grammar) {
  const OpSyntax &syntax = syntax_of(operation.kind, grammar);
  std::string line(syntax.name);
  for (const Operand operand : syntax.operands) {
    switch (operand) {
      case Operand::none: break;
      case Operand::slot: line += ' ' + std::to_string(operation.slot); break;
      case Operand::size: line += ' ' + std::to_string(operation.size); break;
      case Operand::signed_size:
        line += ' ' + std::to_string(static_cast<std::int64_t>(operation.size));
        break;
      case Operand::extra: line += ' ' + std::to_string(operation.extra); break;
    }
  }
  return line;
}

std::string to_text(const Scenario &scenario, OpsGrammar grammar, const std::string &comment) {
  std::string remark = comment;
  std::replace_if(
      remark.begin(), remark.end(), [](char letter) { return letter < ' ' || letter > '~'; }, ' ');
  unsigned version = 1;
  for (const Operation &operation : scenario.operations)
    version = std::max(version, syntax_of(operation.kind, grammar).version);
  std::string all = text("tagheap-ops ", version, '\n');
  if (!remark.empty()) all += "# " + remark + '\n';
  const RegionSpec &region = scenario.region;
  all += text("region ", region.length, " lead ", region.lead, " dirt ", unsigned{region.dirt}, '\n');
  for (const Operation &operation : scenario.operations) all += to_text(operation, grammar) + '\n';
  return all;
}

}  // namespace tagheap
