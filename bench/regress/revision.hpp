// One revision of the source, built, and its figures that repeat exactly.
#pragma once

#include <filesystem>
#include <map>

#include "bench/measure/workload.hpp"
#include "bench/verdict/history.hpp"

namespace tagheap::bench {

struct Revision {
  std::string commit;  // with a + where the tree has changes
  std::filesystem::path tree;
  std::map<std::string, std::filesystem::path> subjects;  // those that it has
  Figures exact;
};

// `name` is a git revision, or empty for the working tree. All is made under `folder`.
Revision build_revision(const std::filesystem::path &repository, const std::string &name,
                        const std::vector<std::string> &subjects, const std::filesystem::path &folder);

void measure_exactly(Revision &revision, const std::vector<Workload> &workloads,
                     const std::filesystem::path &folder);

}  // namespace tagheap::bench
