// The stage for a subject that claims to be thread-safe: glue/threads.c, under ThreadSanitizer where it has
// source.
#pragma once

#include "fuzz/audit/triage.hpp"

namespace tagheap::fuzz {

StageReport try_threads(const Report &report, unsigned threads, double seconds, std::uint64_t operations,
                        const OutFolder &out, Triage &triage);

}  // namespace tagheap::fuzz
