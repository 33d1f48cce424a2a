#include "fuzz/audit/line_coverage.hpp"

#include "fuzz/audit/symbolizer.hpp"
#include "fuzz/frontend/advice.hpp"

namespace tagheap::fuzz {
namespace {

namespace fs = std::filesystem;

// A function's lines are taken to be those from its first to the next function's.
std::vector<LineCoverage::Unreached> unreached_in(const Binary &whole, const Roles &roles,
                                                  const LineCoverage &coverage) {
  std::map<std::pair<fs::path, unsigned>, LineCoverage::Unreached> functions;
  for (Place place : whole.definitions()) {
    if (!place.function.starts_with("operator"))
      place.function = place.function.substr(0, place.function.find('<'));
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

// An instruction belongs to the block that starts last before it. But after a function's last block lie the
// sanitizer's calls to report an error, which have no counters, and which repeat its earlier lines.
void mark_lines(const std::vector<Binary::Instructions> &function, const Blocks &blocks,
                LineCoverage &coverage) {
  std::set<const bool *> met;
  for (const Binary::Instructions &row : function) {
    const Blocks::const_iterator next = blocks.upper_bound(row.offset);
    if (next == blocks.begin() || std::prev(next)->first < row.function_offset) continue;
    bool &has_run = coverage.files[row.place.file][row.place.line];
    const bool is_in_last = next == blocks.end() || next->first > function.back().offset;
    if (met.insert(&has_run).second || !is_in_last) has_run = has_run || std::prev(next)->second;
  }
}

}  // namespace

void locate_counters(const Target &target, Coverage &coverage) {
  const Binary binary(target.library);
  coverage.counters_at = binary.counters_at;
  coverage.block_table_at = binary.block_table_at;
  coverage.block_count = binary.counter_count <= Coverage::kMostBlocks ? binary.counter_count : 0;
}

LineCoverage line_coverage(const Target &target, const Blocks &blocks) {
  LineCoverage coverage;
  if (target.whole.empty() || blocks.empty()) return coverage;
  const Binary whole(target.whole);
  for (const Binary::Instructions &row : whole.line_table()) {
    if (Symbolizer::is_the_subjects(row.place)) coverage.files[row.place.file][row.place.line] = false;
  }
  std::map<std::uint64_t, std::vector<Binary::Instructions>> functions;
  for (const Binary::Instructions &row : Binary(target.library).line_table()) {
    if (coverage.files.contains(row.place.file)) functions[row.function_offset].push_back(row);
  }
  for (const auto &[offset, rows] : functions) mark_lines(rows, blocks, coverage);
  coverage.unreached = unreached_in(whole, target.roles, coverage);
  return coverage;
}

}  // namespace tagheap::fuzz
