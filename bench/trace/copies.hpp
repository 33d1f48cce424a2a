// A subject's source in two copies of its tree, built with one set of options.
#pragma once

#include "bench/trace/sources.hpp"

namespace tagheap::bench {

// How to take `files`, where `other_files` are the same in the other copy. Wherever the options or the
// database name a folder or a header of that copy, this one's comes first.
fuzz::Sources sources_of_copy(fuzz::Sources sources, const fuzz::Words &files, const fuzz::Words &other_files,
                              bool is_old);

}  // namespace tagheap::bench
