// Instructions a call, counted by callgrind, which repeat exactly on any machine's load.
#pragma once

#include <filesystem>

#include "bench/measure/workload.hpp"

namespace tagheap::bench {

// One for each workload. `folder` is made for its files.
std::vector<double> count_instructions(const std::string &library, const std::vector<Workload> &workloads,
                                       const std::filesystem::path &folder);

// That starts this program again under callgrind, so main() calls this first. It then does not return.
void replay_if_counted(int argc, char **argv);

}  // namespace tagheap::bench
