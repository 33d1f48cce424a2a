#include "bench/regress/revision.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "bench/measure/fit.hpp"
#include "bench/measure/worst_case.hpp"
#include "bench/verdict/git.hpp"
#include "bench/verdict/instructions.hpp"
#include "tools/common/tool.hpp"

namespace tagheap::bench {
namespace fs = std::filesystem;

Revision build_revision(const fs::path &repository, const std::string &name,
                        const std::vector<std::string> &subjects, const fs::path &folder) {
  Revision revision{label_of(repository, name), name.empty() ? repository : folder / "tree", {}, {}};
  if (!name.empty()) export_tree(repository, revision.commit, revision.tree);
  const fs::path build = folder / "build";
  succeed({"cmake", "-S", revision.tree, "-B", build, "-G", "Ninja", "-DTAGHEAP_TESTS=OFF"},
          revision.commit + " does not configure");
  const std::string targets = tool::read_file(build / "build.ninja");
  for (const std::string &subject : subjects) {
    if (targets.find("subject-" + subject + ':') == std::string::npos) continue;
    succeed({"cmake", "--build", build, "--target", "subject-" + subject},
            revision.commit + " does not build");
    revision.subjects[subject] = build / "lib/tagheap" / (subject + ".so");
  }
  if (revision.subjects.empty())
    throw std::runtime_error(revision.commit + " has no subject to measure; choose a later revision");
  return revision;
}

void measure_exactly(Revision &revision, const std::vector<Workload> &all, const fs::path &folder) {
  for (const auto &[name, library] : revision.subjects) {
    const fuzz::Subject subject = fuzz::load_subject(library);
    if (name != "tagheap-cached") {
      const std::string kind = name == "tagheap" ? "plain" : name.substr(name.find('-') + 1);
      revision.exact[name == "tagheap" ? "code/cortex-m4" : "code/cortex-m4-" + kind] =
          std::stod(succeed({TAGHEAP_CODE_SIZE_SCRIPT, revision.tree, kind}, "cannot measure the code size"));
    }
    if (const std::optional<WorstCase> most = name == "tagheap" ? worst_case(subject, 100) : std::nullopt) {
      revision.exact["slowest/tagheap/malloc"] = static_cast<double>(most->malloc);
      revision.exact["slowest/tagheap/free"] = static_cast<double>(most->free);
    }
    std::vector<Workload> workloads;
    std::ranges::copy_if(all, std::back_inserter(workloads),
                         [&](const Workload &each) { return is_roomy_for(subject, each); });
    if (workloads.empty()) continue;
    const std::vector<double> counts = count_instructions(library, workloads, folder / name);
    for (std::size_t index = 0; index < workloads.size(); ++index)
      revision.exact[fmt::format("instructions/{}/{}", name, workloads[index].name)] = counts[index];
    for (const Workload &workload : workloads) {
      const std::optional<std::uint64_t> region = smallest_region(subject, workload);
      if (!region)
        throw std::runtime_error(
            fmt::format("{}: no region replays {} on {}", revision.commit, workload.name, name));
      revision.exact[fmt::format("fit/{}/{}", name, workload.name)] =
          static_cast<double>(*region) / static_cast<double>(workload.peak_live_bytes());
    }
  }
}

}  // namespace tagheap::bench
