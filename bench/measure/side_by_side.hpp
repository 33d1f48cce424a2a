// Subjects measured on the same workloads, taking turns.
#pragma once

#include "bench/measure/subject_process.hpp"

namespace tagheap::bench {

// For each workload: its name, calls and peak, and in `results` each subject's figures or its `failure`.
tool::Json side_by_side(SubjectProcesses &subjects, const std::vector<Workload> &workloads, unsigned rounds);

}  // namespace tagheap::bench
