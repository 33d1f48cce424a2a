#include "fuzz/audit/line_coverage.hpp"

#include "fuzz/audit/symbolizer.hpp"

namespace tagheap::fuzz {
namespace {

namespace fs = std::filesystem;

// A function's lines are taken to be those from its first to the next function's.
std::vector<LineCoverage::Unreached> unreached_in(const Binary &whole, const Roles &roles,
                                                  const LineCoverage &coverage) {
  std::map<std::pair<fs::path, unsigned>, LineCoverage::Unreached> functions;
  for (const Place &place : whole.definitions()) {
    if (coverage.files.contains(place.file)) functions[{place.file, place.line}].place = place;
  }
  for (const auto &[symbol, function] : whole.functions) {
    const std::pair start{function.place.file, function.place.line};
    if (functions.contains(start)) functions[start].option = option_to_reach(whole, function, roles);
  }
  std::vector<LineCoverage::Unreached> unreached;
  for (const auto &[start, function] : functions) {
    const decltype(functions)::const_iterator next = functions.upper_bound(start);
    const bool is_last = next == functions.end() || next->first.first != start.first;
    const LineCoverage::Lines &lines = coverage.files.at(start.first);
    const LineCoverage::Lines own(lines.lower_bound(start.second),
                                  is_last ? lines.end() : lines.lower_bound(next->first.second));
    if (!own.empty() && LineCoverage::count_run(own) == 0) unreached.push_back(function);
  }
  return unreached;
}

}  // namespace

void locate_counters(const Target &target, Coverage &coverage) {
  const Binary binary(target.library);
  coverage.counters_at = binary.counters_at;
  coverage.block_table_at = binary.block_table_at;
  coverage.block_count = binary.counter_count <= Coverage::kMostBlocks ? binary.counter_count : 0;
}

LineCoverage line_coverage(const Target &target, const std::map<std::uint64_t, bool> &blocks) {
  LineCoverage coverage;
  if (target.whole.empty() || blocks.empty()) return coverage;
  const Binary whole(target.whole);
  for (const Binary::Instructions &row : whole.line_table()) {
    if (Symbolizer::is_the_subjects(row.place)) coverage.files[row.place.file][row.place.line] = false;
  }
  for (const Binary::Instructions &row : Binary(target.library).line_table()) {
    const std::map<std::uint64_t, bool>::const_iterator after = blocks.upper_bound(row.offset);
    if (after == blocks.begin() || !coverage.files.contains(row.place.file)) continue;
    const auto &[offset, has_run] = *std::prev(after);
    if (has_run && offset >= row.function_offset) coverage.files[row.place.file][row.place.line] = true;
  }
  coverage.unreached = unreached_in(whole, target.roles, coverage);
  return coverage;
}

}  // namespace tagheap::fuzz
