// The recorded program's end of the ring. Nothing here allocates, or changes errno.
#pragma once

#include "bench/record/ring.hpp"

namespace tagheap::record {

// The first call that can joins the ring. It may come before any constructor, but comes before any second
// thread.
void attach();

void report(Step step, const void *address, std::uint64_t size = 0, std::uint64_t extra = 0);

// Says that this process is ending.
void end_image();

}  // namespace tagheap::record
