// One revision of this project's source, built.
#pragma once

#include "bench/verdict/verdict.hpp"

namespace tagheap::bench {

struct Revision {
  std::string commit;
  std::filesystem::path tree;
  std::map<std::string, Build> subjects;  // those that it has
};

// `name` is a git revision, or empty for the working tree. All is made under `folder`.
Revision build_revision(const std::filesystem::path &repository, const std::string &name,
                        const std::vector<std::string> &subjects, const std::filesystem::path &folder);

// Adds the figures of one subject, in the old and the new revision.
void measure(const std::array<Revision, 2> &revisions, const std::string &subject,
             std::vector<Workload> workloads, const std::filesystem::path &folder, Evidence &evidence);

}  // namespace tagheap::bench
