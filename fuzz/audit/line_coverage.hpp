// Which of the subject's lines and functions ran, from the counters of its basic blocks.
#pragma once

#include "fuzz/report/report.hpp"

namespace tagheap::fuzz {

// Tells a worker where the counters are. It counts nothing where the target has none.
void locate_counters(const Target &target, Coverage &coverage);

using Blocks = std::map<std::uint64_t, bool>;  // whether each ran, by its offset in the target's library

LineCoverage line_coverage(const Target &target, const Blocks &blocks);

}  // namespace tagheap::fuzz
