// compare --against: a new build of any allocator, judged beside its old one.
#include <fmt/format.h>

#include <algorithm>
#include <future>

#include "bench/trace/commands.hpp"
#include "bench/verdict/git.hpp"
#include "bench/verdict/verdict.hpp"
#include "tools/common/libraries.hpp"
#include "tools/common/tool.hpp"

namespace tagheap::bench {
namespace {

namespace fs = std::filesystem;
using fuzz::Words;
using tool::Json;

bool is_revision(const Comparison &comparison) {
  const std::string &word = comparison.against[0];
  const bool has_source =
      std::any_of(comparison.subjects.begin(), comparison.subjects.end(), fuzz::is_source);
  if (comparison.against.size() != 1 || !has_source || fuzz::is_source(word) || word.ends_with(".so"))
    return false;
  try {
    return fs::is_directory(tool::find_library(word));
  } catch (const std::runtime_error & /*no subject has that name*/) {
    return true;
  }
}

// What that revision lacks, such as a new adapter or a generated header, is taken as it is now.
void move_to_revision(const std::string &revision, Words &files, Words &folders, const fs::path &tree) {
  const fs::path top = succeed({"git", "rev-parse", "--show-toplevel"},
                               revision + " is no file, and this is no git repository");
  export_tree(top, label_of(top, revision), tree);
  const auto then = [&](const std::string &path) {
    return (tree / fs::weakly_canonical(path).lexically_relative(top)).lexically_normal();
  };
  const auto is_there = [&](const std::string &path) {
    return then(path).string().starts_with(tree.string()) && fs::exists(then(path));
  };
  if (std::none_of(files.begin(), files.end(), is_there))
    throw std::runtime_error(revision + " has none of the files that -s names");
  Words old_folders;
  for (const std::string &folder : folders) {
    if (is_there(folder)) old_folders.push_back(then(folder));
  }
  for (std::string &file : files) {
    folders.push_back(fs::absolute(file).parent_path());
    if (is_there(file)) file = then(file);
  }
  folders.insert(folders.begin(), old_folders.begin(), old_folders.end());
}

NamedSubject only_build(const Words &words, const fuzz::Sources &sources, const fs::path &folder,
                        const char *option) {
  const Subjects builds = subjects_of(words, sources, folder);
  if (builds.size() != 1)
    throw std::runtime_error(
        fmt::format("with --against, {} names one subject: a library, or its source files", option));
  return builds[0];
}

// A history is by commit, where there is one.
std::string label_here(const std::string &revision, const std::string &otherwise) {
  try {
    return label_of(".", revision);
  } catch (const std::runtime_error & /*no repository*/) {
    return otherwise;
  }
}

}  // namespace

Subjects subjects_of(const Words &words, fuzz::Sources sources, const fs::path &folder) {
  Subjects builds;
  Words files;
  for (const std::string &word : words) {
    if (fuzz::is_source(word)) files.push_back(word);
    if (!fuzz::is_source(word)) builds.push_back(load_named(word));
  }
  if (files.empty()) return builds;
  sources.black_box = sources.is_measured = true;
  sources.bits = 8 * sizeof(void *);
  builds.push_back(load_named(fuzz::find_targets(files, sources, folder).at(0).library));
  builds.back().name = fs::path(files[0]).stem();
  return builds;
}

Subjects old_and_new(const Comparison &comparison, const fs::path &folder) {
  const NamedSubject fresh = only_build(comparison.subjects, comparison.sources, folder / "new", "-s");
  Words words = comparison.against;
  fuzz::Sources sources = comparison.sources;
  if (is_revision(comparison))
    move_to_revision(comparison.against[0], words = comparison.subjects, sources.include_folders,
                     folder / "tree");
  NamedSubject old = only_build(words, sources, folder / "old", "it");
  if (old.name == fresh.name) old.name += " (old)";
  return {old, fresh};
}

Answer verdict_on(const Comparison &comparison, const Subjects &builds,
                  const std::vector<Workload> &workloads, Json result, const fs::path &folder) {
  const bool by_revision = is_revision(comparison);
  Entry entries[] = {{by_revision ? label_of(".", comparison.against[0]) : builds[0].name, {}},
                     {label_here("", builds[1].name), {}}};
  std::vector<std::string> failures;
  std::vector<Workload> served;
  std::map<std::string, Json> results_of;  // each of those
  std::map<std::string, unsigned> uses;
  for (std::size_t trace = 0; trace < workloads.size(); ++trace) {
    const Json &results = result["traces"][trace]["results"];
    std::string name = workloads[trace].name;
    if (++uses[name] != 1) name += fmt::format("-{}", uses[name]);
    const std::string old_failure = results[0].value("failure", "");
    const std::string failure = results[1].value("failure", "");
    // Slowness is for the instructions to show.
    const auto is_fatal = [](const std::string &why) { return !why.empty() && why != "takes too long"; };
    if (is_fatal(failure)) failures.push_back(fmt::format("{} {} on {}", builds[1].name, failure, name));
    if (is_fatal(old_failure) && !is_fatal(failure))
      result["warnings"].push_back(fmt::format(
          "the old build {} on {}, so there is nothing to hold the new one to", old_failure, name));
    if (is_fatal(failure) || is_fatal(old_failure)) continue;
    served.emplace_back(workloads[trace]).name = name;
    results_of[name] = results;
  }
  fmt::print(stderr, "counting instructions\n");
  const auto measure = [&](std::size_t side) {
    NamedSubject build = builds[side];
    build.name = builds[1].name;  // so that the two builds' figures pair up
    const auto fit_of = [&](const Workload &trace) {
      const Json fit = std::as_const(results_of).at(trace.name)[side].value("fit", Json());
      return fit.is_null() ? std::nullopt : std::optional(fit.get<double>());
    };
    add_exact_figures(entries[side], build, served, fit_of, folder / fmt::format("counts-{}", side));
    for (const auto &[trace, results] : std::as_const(results_of)) {
      if (results[side].contains("ns_per_call"))
        entries[side].figures["time/" + build.name + '/' + trace] = results[side]["ns_per_call"];
    }
  };
  std::future<void> old = std::async(std::launch::async, measure, 0);
  measure(1);
  old.get();

  // A library's old figures belong to no commit, and only the first run of a history needs them.
  const bool adds_both = by_revision || !fs::exists(comparison.history);
  const History history{comparison.history, adds_both ? History::Adds::both : History::Adds::the_new};
  result.update(judge(entries[0], entries[1], history, {}, failures));
  return {verdict_text(result), result, is_worse(result)};
}

}  // namespace tagheap::bench
