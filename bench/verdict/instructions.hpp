// Instructions a call, counted by callgrind.
#pragma once

#include "bench/measure/workload.hpp"
#include "tools/common/output.hpp"

namespace tagheap::bench {

// For each workload. `files` are the shared objects that the library loads, and `folder` is made for
// callgrind's.
std::vector<double> count_instructions(const Build &build, const tool::Paths &files,
                                       const std::vector<Workload> &workloads,
                                       const std::filesystem::path &folder);

// That starts this program again under callgrind, so main() calls this first. It then does not return.
void replay_if_counted(int argc, char **argv);

}  // namespace tagheap::bench
