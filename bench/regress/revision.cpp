#include "bench/regress/revision.hpp"

#include <fmt/format.h>

#include "bench/measure/fit.hpp"
#include "bench/verdict/git.hpp"
#include "bench/verdict/instructions.hpp"
#include "fuzz/support/tool.hpp"

namespace tagheap::bench {
namespace fs = std::filesystem;

Revision build_revision(const fs::path &repository, const std::string &name, const fs::path &folder) {
  Revision revision{label_of(repository, name), name.empty() ? repository : folder / "tree", {}, {}};
  if (!name.empty()) export_tree(repository, revision.commit, revision.tree);
  const fs::path build = folder / "build";
  succeed({"cmake", "-S", revision.tree, "-B", build, "-G", "Ninja", "-DTAGHEAP_TESTS=OFF"},
          revision.commit + " does not configure");
  const std::string targets = tool::read_file(build / "build.ninja");
  for (const std::string subject : {"tagheap", "tagheap-cached", "tagheap-guarded"}) {
    if (targets.find("subject-" + subject + ':') == std::string::npos) continue;
    succeed({"cmake", "--build", build, "--target", "subject-" + subject},
            revision.commit + " does not build");
    revision.subjects[subject] = build / "lib/tagheap" / (subject + ".so");
  }
  if (revision.subjects.empty())
    throw std::runtime_error(revision.commit + " has no subject to measure; choose a later revision");
  return revision;
}

void measure_exactly(Revision &revision, const std::vector<Workload> &workloads, const fs::path &folder) {
  revision.exact["code/cortex-m4"] =
      std::stod(succeed({TAGHEAP_CODE_SIZE_SCRIPT, revision.tree}, "cannot measure the code size"));
  for (const auto &[name, library] : revision.subjects) {
    const std::vector<double> counts = count_instructions(library, workloads, folder / name);
    for (std::size_t index = 0; index < workloads.size(); ++index)
      revision.exact[fmt::format("instructions/{}/{}", name, workloads[index].name)] = counts[index];
    const fuzz::Subject subject = fuzz::load_subject(library);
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
