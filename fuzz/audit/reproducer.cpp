// A finding as a C program that needs nothing of tagheap.
#include <fmt/format.h>

#include "fuzz/audit/report.hpp"
#include "fuzz/support/ops_file.hpp"
#include "fuzz/support/tool.hpp"

namespace tagheap::audit {
namespace {

using fuzz::Kind;
using fuzz::Operand;
using fuzz::Rule;

std::string with(std::string text, std::string_view from, std::string_view to) {
  for (std::size_t at = 0; (at = text.find(from, at)) != std::string::npos; at += to.size())
    text.replace(at, from.size(), to);
  return text;
}

std::string c_number(std::uint64_t value) {
  constexpr std::uint64_t kNear = 100000;
  if (value > UINT64_MAX - kNear)
    return value == UINT64_MAX ? "SIZE_MAX" : fmt::format("SIZE_MAX - {}", ~value);
  return fmt::format("{}{}", value, value > INT32_MAX ? "u" : "");
}

std::string c_call(const fuzz::Operation &call, const std::string &more) {
  const fuzz::Syntax syntax = syntax_of(call.kind);
  std::string arguments;
  for (const char operand : syntax.operands) {
    if (!arguments.empty()) arguments += ", ";
    switch (static_cast<Operand>(operand)) {
      case Operand::slot: arguments += c_number(call.slot); break;
      case Operand::size: arguments += c_number(call.size); break;
      case Operand::signed_size: arguments += "(ptrdiff_t)(" + c_number(call.size) + ")"; break;
      case Operand::extra: arguments += c_number(call.extra); break;
    }
  }
  return fmt::format("  do_{}({}{});\n", syntax.name, arguments, more);
}

// The judge in the program knows nothing of gaps, so it is told what the last call was owed.
std::string expectation(const FindingReport &found, Kind last) {
  if (found.finding.rule == Rule::in_place) return "  expect_in_place();\n";
  if (!found.story.owed && last != Kind::grow && last != Kind::bad_grow) return "";
  return fmt::format("  expect_success({});\n", found.story.granted_before);
}

std::string c_calls(const Report &report, const FindingReport &found) {
  const fuzz::RegionSpec &region = found.scenario.region;
  const std::vector<fuzz::Operation> &calls = found.scenario.operations;
  std::string text = fmt::format("  region({}, {}, {}); /* length, bytes after a page boundary, fill */\n",
                                 c_number(region.length), region.lead, unsigned{region.dirt});
  if (found.story.realloc_zero_keeps) text += "  realloc_to_zero_keeps();\n";
  for (std::size_t index = 0; index < calls.size(); ++index) {
    const bool last = index + 1 == calls.size();
    if (last) text += expectation(found, calls[index].kind);
    std::string more;
    if (calls[index].kind == Kind::drain)
      more = ", " + c_number(report.never_merges ? 0 : found.story.capacity);
    if (calls[index].kind == Kind::damage)
      more = last || calls[index + 1].kind != Kind::damage ? ", 1" : ", 0";
    text += c_call(calls[index], more);
  }
  return text;
}

}  // namespace

std::string c_reproducer(const Report &report, const FindingReport &found) {
  const std::filesystem::path templates = tool::installed("share/tagheap/templates");
  std::string command;
  for (const std::string &word : found.build) command += tool::shell_word(word) + ' ';
  const bool is_long = found.scenario.operations.size() > 1000;
  return fmt::format(
      "/* Broken rule: {}: {}\n *\n *   {}&& ./reproducer\n *\n * The calls are at the end. It exits 0 once "
      "the rule holds. */\n"
      "#define PATIENCE {}\n\n{}{}\nstatic void calls(void) {{\n{}}}\n",
      wording(found.finding.rule).name, with(tool::printable(found.finding.detail), "*/", "* /"),
      with(tool::printable(command), "*/", "*''/"), is_long ? 3600 : 5,
      tool::read_file(templates / "reproducer.c"),
      report.plain_malloc ? tool::read_file(templates / "plain_adapter.c") : "", c_calls(report, found));
}

}  // namespace tagheap::audit
