// The commands of tagheap-trace that read traces. Each gives its result for people and for programs.
#pragma once

#include <nlohmann/json.hpp>
#include <string>
#include <vector>

#include "bench/verdict/verdict.hpp"
#include "fuzz/frontend/target.hpp"
#include "tools/common/json.hpp"

namespace tagheap::bench {

struct Answer {
  std::string text;
  tool::Json json;  // with `warnings`
  int exit_code = 0;
};

Answer stats(const std::string &file);
Answer fit(const std::string &file, const fuzz::Words &subject, const fuzz::Sources &sources);

struct Comparison {
  std::vector<std::string> files;
  std::vector<std::string> subjects;
  std::vector<std::string> against;  // the old build: a subject, its source files, or a git revision
  fuzz::Sources sources;
  std::string history;
  unsigned rounds = 15;
  double seconds = 5;  // the longest that one replay may take
  std::string html;
  std::string svg;
};

Answer compare(const Comparison &comparison);

using Builds = std::vector<Build>;

// The subjects that those words name. The source files among them are one, built in `folder`.
Builds builds_of(const fuzz::Words &words, const fuzz::Sources &sources, const std::filesystem::path &folder);

// The same, where they must name one. `option` is what the message calls them.
Build only_build(const fuzz::Words &words, const fuzz::Sources &sources, const std::filesystem::path &folder,
                 const char *option);

// `notes` get where the old one's files came from.
Builds old_and_new(const Comparison &comparison, const std::filesystem::path &folder, fuzz::Words &notes);

// Adds the verdict on the two to the result of comparing them.
Answer verdict_on(const Comparison &comparison, const Builds &builds, Evidence evidence, tool::Json result);

// What a reader of their figures must know.
fuzz::Words notes_on(const SubjectProcesses &subjects, const fuzz::Sources &sources);
std::string notes_text(const tool::Json &result);  // a line for each of its `notes`, if it has any

// From compare's JSON.
std::string comparison_text(const tool::Json &result);
std::string comparison_html(const tool::Json &result);
std::string comparison_svg(const tool::Json &result);

}  // namespace tagheap::bench
