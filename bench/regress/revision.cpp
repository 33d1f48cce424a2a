#include "bench/regress/revision.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <random>

#include "bench/measure/fit.hpp"
#include "bench/measure/timing.hpp"
#include "bench/measure/worst_case.hpp"
#include "bench/verdict/git.hpp"
#include "tools/common/tool.hpp"

namespace tagheap::bench {
namespace {

namespace fs = std::filesystem;

void measure(Revision &revision, const NamedSubject &subject, const fs::path &tree,
             std::vector<Workload> workloads, const fs::path &folder) {
  const std::string &name = subject.name;
  if (name != "tagheap-cached") {
    const std::string kind = name == "tagheap" ? "plain" : name.substr(name.find('-') + 1);
    revision.figures[name == "tagheap" ? "code/cortex-m4" : "code/cortex-m4-" + kind] =
        std::stod(succeed({TAGHEAP_CODE_SIZE_SCRIPT, tree, kind}, "cannot measure the code size"));
  }
  if (const std::optional<WorstCase> most = name == "tagheap" ? worst_case(subject, 100) : std::nullopt) {
    revision.figures["slowest/tagheap/malloc"] = static_cast<double>(most->malloc);
    revision.figures["slowest/tagheap/free"] = static_cast<double>(most->free);
  }
  const auto fit_of = [&](const Workload &workload) {
    if (const std::optional<std::uint64_t> region = smallest_region(subject, workload))
      return workload.fit(*region);
    throw std::runtime_error(
        fmt::format("{}: no region replays {} on {}", revision.commit, workload.name, name));
  };
  std::erase_if(workloads, [&](const Workload &each) { return !is_roomy_for(subject, each); });
  if (!workloads.empty()) add_exact_figures(revision, subject, workloads, fit_of, folder / name);
}

}  // namespace

Revision build_revision(const fs::path &repository, const std::string &name,
                        const std::vector<std::string> &subjects, const std::vector<Workload> &workloads,
                        const fs::path &folder) {
  Revision revision{{label_of(repository, name), {}}, {}};
  const fs::path tree = name.empty() ? repository : folder / "tree";
  if (!name.empty()) export_tree(repository, revision.commit, tree);
  const fs::path build = folder / "build";
  succeed({"cmake", "-S", tree, "-B", build, "-G", "Ninja", "-DTAGHEAP_TESTS=OFF"},
          revision.commit + " does not configure");
  const std::string targets = tool::read_file(build / "build.ninja");
  for (const std::string &subject : subjects) {
    if (targets.find("subject-" + subject + ':') == std::string::npos) continue;
    succeed({"cmake", "--build", build, "--target", "subject-" + subject},
            revision.commit + " does not build");
    revision.subjects[subject] = load_named(build / "lib/tagheap" / (subject + ".so"));
    measure(revision, revision.subjects[subject], tree, workloads, folder);
  }
  if (revision.subjects.empty())
    throw std::runtime_error(revision.commit + " has no subject to measure; choose a later revision");
  return revision;
}

// The replays are interleaved at random, so that a busy moment of the machine falls on both builds alike.
Figures time_both(Revision &base, Revision &fresh, const std::vector<Workload> &workloads) {
  constexpr std::size_t kRounds = 15;
  struct Case {
    Revision *revision;
    std::string subject;
    const Workload *workload;
    std::vector<double> times = {};
  };
  std::vector<Case> cases;
  for (const auto &[name, subject] : fresh.subjects) {
    for (const Workload &workload : workloads) {
      if (base.subjects.contains(name) && is_roomy_for(subject, workload))
        cases.insert(cases.end(), {{&base, name, &workload}, {&fresh, name, &workload}});
    }
  }
  const Region region(256 * kMiB);
  std::minstd_rand random;
  for (std::size_t round = 0; round < kRounds; ++round) {
    std::shuffle(cases.begin(), cases.end(), random);
    for (auto &[revision, subject, workload, times] : cases) {
      tool::stop_if_interrupted();
      times.push_back(time_replay(revision->subjects[subject], region, *workload, INFINITY).nanoseconds);
    }
  }
  Figures spreads;
  for (auto &[revision, subject, workload, times] : cases) {
    std::sort(times.begin(), times.end());
    const std::string name = "time/" + subject + '/' + workload->name;
    const double median = revision->figures[name] = times[kRounds / 2];
    spreads[name] = std::max(spreads[name], (times[kRounds * 3 / 4] - times[kRounds / 4]) / median);
  }
  return spreads;
}

}  // namespace tagheap::bench
