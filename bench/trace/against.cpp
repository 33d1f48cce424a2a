// compare --against: a new build of any allocator, judged beside its old one.
#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "bench/trace/commands.hpp"
#include "bench/trace/copies.hpp"
#include "bench/trace/old_tree.hpp"
#include "bench/verdict/git.hpp"
#include "tools/common/libraries.hpp"
#include "tools/common/tool.hpp"

namespace tagheap::bench {
namespace {

namespace fs = std::filesystem;
using fuzz::Words;

// A history is by commit, where there is one.
std::string label_here(const std::string &revision, const std::string &otherwise) {
  try {
    return label_of(".", revision);
  } catch (const std::runtime_error & /*no repository*/) {
    return otherwise;
  }
}

// A program or a folder may well be called `main`.
bool is_revision(const Comparison &comparison) {
  const std::string &word = comparison.against[0];
  if (comparison.against.size() != 1 || fuzz::is_source(word) || word.ends_with(".so")) return false;
  const bool is_known = !word.empty() && !label_here(word, "").empty();
  try {
    return tool::find_library(word) == fs::absolute(word) && is_known;
  } catch (const std::runtime_error & /*no subject has that name*/) {
    return is_known || std::ranges::any_of(comparison.subjects, fuzz::is_source);
  }
}

void note_shared_files(const fs::path &old, const fs::path &fresh, Words &notes) {
  std::set<fs::path> olds;
  for (const fs::path &file : files_read(old)) olds.insert(fs::canonical(file));
  for (const fs::path &file : files_read(fresh)) {
    const fs::path real = fs::canonical(file);
    if (olds.erase(real) != 0 && !is_systems(real))
      notes.push_back("both builds read the one file " + shown(real));
  }
}

}  // namespace

Builds builds_of(const Words &words, const fuzz::Sources &sources, const fs::path &folder) {
  Builds builds;
  Words files;
  for (const std::string &word : words) {
    if (fuzz::is_source(word)) files.push_back(word);
    if (!fuzz::is_source(word)) builds.push_back({fs::path(word).stem(), word, sources.claims.max_request});
  }
  if (!files.empty()) builds.push_back(build_sources(files, sources, folder));
  return builds;
}

Build only_build(const Words &words, const fuzz::Sources &sources, const fs::path &folder,
                 const char *option) {
  const Builds builds = builds_of(words, sources, folder);
  if (builds.size() != 1)
    throw std::runtime_error(fmt::format("{} names one subject: a library, or its source files", option));
  return builds[0];
}

Builds old_and_new(const Comparison &comparison, const fs::path &folder, Words &notes) {
  const std::string &word = comparison.against[0];
  const bool by_revision = is_revision(comparison);
  const bool are_both_files =
      fuzz::is_source(word) && !comparison.subjects.empty() && fuzz::is_source(comparison.subjects[0]);
  fuzz::Sources sources = comparison.sources;
  fuzz::Sources old_sources = sources;
  if (are_both_files) {
    old_sources = sources_of_copy(comparison.sources, comparison.against, comparison.subjects, true);
    sources = sources_of_copy(comparison.sources, comparison.subjects, comparison.against, false);
  }
  if (!sources.database.empty() && (by_revision || are_both_files))
    notes.emplace_back("both builds take their macros and options from the one compile_commands.json");
  const Build fresh = only_build(comparison.subjects, sources, folder / "new", "with --against, -s");
  if (by_revision && !fuzz::is_source(comparison.subjects[0])) {
    throw std::runtime_error(
        fmt::format("{} is a git revision, and {} is a library, which cannot be built from one. Give -s the "
                    "source files, or "
                    "--against the old library",
                    word, comparison.subjects[0]));
  }
  Build old = by_revision ? build_sources_at(word, comparison.subjects, sources, folder / "new",
                                             folder / "old", notes)
                          : only_build(comparison.against, old_sources, folder / "old", "with --against, it");
  if (are_both_files) note_shared_files(folder / "old", folder / "new", notes);
  if (old.name == fresh.name) old.name += " (old)";
  return {old, fresh};
}

Answer verdict_on(const Comparison &comparison, const Builds &builds, Evidence evidence, tool::Json result) {
  const bool by_revision = is_revision(comparison);
  evidence.sides[Evidence::kOld].commit = by_revision ? label_of(".", comparison.against[0]) : builds[0].name;
  evidence.sides[Evidence::kNew].commit = label_here("", builds[1].name);
  evidence.spreads.clear();  // of a median, and the times here are the best
  // A library's old figures belong to no commit, and only the first run of a history needs them.
  const bool adds_both = by_revision || !fs::exists(comparison.history);
  result.update(
      judge(evidence, {comparison.history, adds_both ? History::Adds::both : History::Adds::the_new}));
  for (const tool::Json &gap : result["unmeasured"]) result["warnings"].push_back(gap);
  return {verdict_text(result), result, exit_code_of(result)};
}

}  // namespace tagheap::bench
