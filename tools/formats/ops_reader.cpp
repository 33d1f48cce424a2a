#include "tools/formats/ops_reader.hpp"

#include <algorithm>
#include <charconv>

#include "tools/common/input/line_reader.hpp"
#include "tools/common/limits.hpp"
#include "tools/common/text.hpp"

namespace tagheap {
namespace {

constexpr std::string_view kSignature = "tagheap-ops";

std::uint64_t at_most(const LineReader &in, std::size_t index, std::string_view what, std::uint64_t most) {
  const std::uint64_t value = in.number(index, what);
  if (value > most) in.fail(text("the ", what, ' ', value, " is over the limit of ", most));
  return value;
}

std::uint64_t signed_number(const LineReader &in, std::size_t index) {
  if (index >= in.words().size() || in.words()[index][0] != '-') return in.number(index, "distance");
  const std::string_view word = in.words()[index];
  std::int64_t value = 0;
  const std::from_chars_result parsed = std::from_chars(word.begin(), word.end(), value);
  if (parsed.ec != std::errc{} || parsed.ptr != word.end()) {
    in.fail(text("the distance ", in.quoted(index), " is not a 64-bit whole number"));
  }
  return static_cast<std::uint64_t>(value);
}

RegionSpec read_region(LineReader &in) {
  const std::vector<std::string_view> &words = in.words();
  if (!in.next() || words.size() < 6 || words[0] != "region" || words[2] != "lead" || words[4] != "dirt") {
    in.fail("expected `region LENGTH lead BYTES dirt BYTE`");
  }
  in.expect_words(6);
  return {at_most(in, 1, "region's length", kRegionLimit.most),
          static_cast<std::uint32_t>(at_most(in, 3, "lead", kPage - 1)),
          static_cast<std::uint8_t>(at_most(in, 5, "dirt", UINT8_MAX))};
}

Operation read_operation(const LineReader &in, OpsGrammar grammar) {
  const OpsGrammar::iterator syntax = std::ranges::find(grammar, in.words()[0], &OpSyntax::name);
  if (syntax == grammar.end()) in.fail(text(in.quoted(0), " is not an operation"));
  Operation operation{syntax->kind};
  std::size_t index = 1;
  for (const Operand operand : syntax->operands) {
    switch (operand) {
      case Operand::none: continue;
      case Operand::slot:
        operation.slot = static_cast<std::uint32_t>(at_most(in, index, "slot", kSlotLimit - 1));
        break;
      case Operand::size: operation.size = in.number(index, "size"); break;
      case Operand::signed_size: operation.size = signed_number(in, index); break;
      case Operand::extra: operation.extra = in.number(index, "argument"); break;
    }
    ++index;
  }
  in.expect_words(index);
  return operation;
}

}  // namespace

bool is_ops_file(Source &source) {
  try {
    LineReader start(Source::of_bytes(source.name(), source.peek()));
    return start.next() && start.words()[0] == kSignature;
  } catch (const InputError & /*error*/) {
    return false;
  }
}

Scenario read_ops(std::unique_ptr<Source> source, OpsGrammar grammar) {
  LineReader in(std::move(source));
  if (!in.next() || in.words()[0] != kSignature) in.fail("an operation file opens with `tagheap-ops 1`");
  const std::uint64_t version = in.number(1, "format version");
  if (version == 0 || version > latest_version(grammar)) {
    in.fail(text("this is format version ", version, ", and this tool reads up to version ",
                 latest_version(grammar), "; upgrade tagheap"));
  }
  Scenario scenario{read_region(in), {}};
  while (in.next()) {
    if (scenario.operations.size() == kOperationLimit.most) in.fail(kOperationLimit.passed());
    scenario.operations.push_back(read_operation(in, grammar));
  }
  return scenario;
}

}  // namespace tagheap
