#include "fuzz/report/report.hpp"

#include <fmt/format.h>

#include "tools/common/tool.hpp"

namespace tagheap::fuzz {

std::vector<std::string> ending_of(std::vector<std::string> story, std::size_t most,
                                   const std::string &rest) {
  if (story.size() <= most) return story;
  story.erase(story.begin() + 1, story.end() - static_cast<std::ptrdiff_t>(most));
  story[0] = rest;
  return story;
}

std::string described(const RegionSpec &region) {
  return fmt::format(
      "a region of {} bytes{}", tool::grouped(region.length),
      region.lead == 0 ? "" : fmt::format(", {} past a page boundary", tool::grouped(region.lead)));
}

std::string path_from_here(const Place &place) { return from_here({place.file})[0]; }

std::string described(const Place &place) {
  if (place.file.empty()) return place.function.empty() ? "" : "in " + place.function;
  return fmt::format("{}:{}, in {}", path_from_here(place), place.line, place.function);
}

std::string described(const LineCoverage::Unreached &function) {
  return fmt::format("{} ({}:{}){}{}", function.place.function, path_from_here(function.place),
                     function.place.line, function.option.empty() ? "" : "; reach it with ", function.option);
}

std::size_t LineCoverage::count_run(const Lines &lines) {
  return static_cast<std::size_t>(std::ranges::count(lines, true, &Lines::value_type::second));
}

std::size_t LineCoverage::count() const {
  std::size_t total = 0;
  for (const auto &[file, lines] : files) total += lines.size();
  return total;
}

std::size_t LineCoverage::count_run() const {
  std::size_t total = 0;
  for (const auto &[file, lines] : files) total += count_run(lines);
  return total;
}

std::string Report::coverage_text() const {
  return fmt::format("{} of {} lines ran ({}%)", tool::grouped(lines.count_run()),
                     tool::grouped(lines.count()), 100 * lines.count_run() / lines.count());
}

std::string FindingReport::doubt() const {
  if (!replays)
    return "Not confirmed: these calls alone did not break the rule again, so it depends on earlier state.";
  return failure.empty()
             ? ""
             : "Not confirmed: the auditor sees it each time, but the C reproducer " + failure + '.';
}

std::string Report::tally() const {
  const std::size_t count = new_findings();
  const std::size_t known = findings.size() - count;
  return fmt::format("{} operations in {:.0f} s, {} {}finding{}{}{}", tool::grouped(operations()), seconds,
                     count, known != 0 ? "new " : "", count == 1 ? "" : "s",
                     known != 0 ? fmt::format(" and {} known", known) : "",
                     interrupted && count != 0 ? ", before it was interrupted" : "");
}

std::vector<TraitInfo> Report::traits() const {
  std::vector<TraitInfo> shown;
  std::ranges::copy_if(kTraits, std::back_inserter(shown),
                       [&](const TraitInfo &row) { return capabilities.shows(row.trait); });
  return shown;
}

std::vector<TraitInfo> Report::legal_differences() const {
  std::vector<TraitInfo> shown = traits();
  std::erase_if(shown, [](const TraitInfo &row) { return !row.waives.empty(); });
  return shown;
}

}  // namespace tagheap::fuzz
