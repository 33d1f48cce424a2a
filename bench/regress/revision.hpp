// One revision of the source, built and measured.
#pragma once

#include "bench/verdict/verdict.hpp"

namespace tagheap::bench {

struct Revision : Entry {
  std::map<std::string, NamedSubject> subjects;  // those that it has
};

// With its exact figures. `name` is a git revision, or empty for the working tree. All is made under
// `folder`.
Revision build_revision(const std::filesystem::path &repository, const std::string &name,
                        const std::vector<std::string> &subjects, const std::vector<Workload> &workloads,
                        const std::filesystem::path &folder);

// Adds to each the median nanoseconds a call. Gives their spreads: between the quartiles, over the median.
Figures time_both(Revision &base, Revision &fresh, const std::vector<Workload> &workloads);

}  // namespace tagheap::bench
