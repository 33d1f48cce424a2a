// Whether a build is worse than the one before it: its figures, the verdict on them, and their history.
#pragma once

#include <array>
#include <map>

#include "bench/measure/subject_process.hpp"
#include "tools/common/output.hpp"

namespace tagheap::bench {

// By name, such as "instructions/tagheap/lua". Less is better.
using Figures = std::map<std::string, double>;

// Of one build. A history has one as JSON on each line, as docs/formats.md describes.
struct Entry {
  std::string commit;
  Figures figures;
};

struct History {
  enum class Adds { nothing, the_new, both };

  // Before the work. Throws where the file cannot be read whole, naming the line, where it or its chart
  // cannot be written, or where another file has the chart's name.
  void check(const tool::Paths &inputs) const;
  void record(const Entry &before, const Entry &after) const;  // and draws the chart again
  std::filesystem::path chart() const { return file.string() + ".html"; }

  std::filesystem::path file;  // empty where none is kept
  Adds adds = Adds::both;
};

// What a verdict rests on.
struct Evidence {
  static constexpr std::size_t kOld = 0;
  static constexpr std::size_t kNew = 1;

  // Adds the figures of an old and a new build, from what side_by_side() gave for them, and counts their
  // instructions in `folder`. `time` is the field of those results to show.
  void add(SubjectProcesses &pair, const std::vector<Workload> &workloads, const tool::Json &traces,
           const char *time, const std::filesystem::path &folder);

  std::array<Entry, 2> sides;
  Figures spreads = {};                      // of the times
  std::vector<std::string> failures = {};    // of the new build
  std::vector<std::string> unmeasured = {};  // figures that are missing, and why
  std::vector<std::string> notes = {};       // what else a reader must know of the two builds
  bool is_same_code = true;                  // in every pair that was added
};

// Also records the two in the history. `regressions` names each figure that is more than 2% worse. A time is
// never among them. Where there are neither those nor `failures`, but a figure is missing, it has an `error`.
tool::Json judge(const Evidence &evidence, const History &history);

int exit_code_of(const tool::Json &verdict);
std::string verdict_text(const tool::Json &verdict);

}  // namespace tagheap::bench
