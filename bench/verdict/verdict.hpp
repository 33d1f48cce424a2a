// Whether a build is worse than the one before it: its figures, the verdict on them, and their history.
#pragma once

#include <map>
#include <optional>

#include "bench/measure/workload.hpp"
#include "tools/common/json.hpp"
#include "tools/common/output.hpp"

namespace tagheap::bench {

// By name, such as "instructions/tagheap/lua". Less is better.
using Figures = std::map<std::string, double>;

// Of one build. A history has one as JSON on each line, as docs/formats.md describes.
struct Entry {
  std::string commit;
  Figures figures;
};

// Adds the figures that repeat under any load: for each workload the instructions a call, and the fit, where
// `fit_of` gives one. `folder` is made for callgrind's files.
void add_exact_figures(Entry &entry, const NamedSubject &subject, const std::vector<Workload> &workloads,
                       const std::function<std::optional<double>(const Workload &)> &fit_of,
                       const std::filesystem::path &folder);

// That starts this program again under callgrind, so main() calls this first. It then does not return.
void replay_if_counted(int argc, char **argv);

struct History {
  enum class Adds { nothing, the_new, both };

  // Before the work. Throws where the file cannot be read whole, naming the line, or it or its chart not
  // written.
  void check(const tool::Paths &inputs) const;
  void record(const Entry &before, const Entry &after) const;  // and draws the chart again
  std::filesystem::path chart() const { return file.string() + ".html"; }

  std::filesystem::path file;  // empty where none is kept
  Adds adds = Adds::both;
};

// Also records the two in the history. `regressions` names each figure that is more than 2% worse. A time is
// never among them. `spreads` has any times' own, and `failures` the runs that the new build did not finish.
tool::Json judge(const Entry &before, const Entry &after, const History &history, const Figures &spreads,
                 const std::optional<std::vector<std::string>> &failures = {});

bool is_worse(const tool::Json &verdict);
std::string verdict_text(const tool::Json &verdict);

}  // namespace tagheap::bench
