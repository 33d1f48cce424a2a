// A subject's source, built as a git revision has it.
#pragma once

#include "bench/trace/sources.hpp"

namespace tagheap::bench {

// From a revision of the repository around the working folder. `fresh` is the folder in which
// build_sources() built them as they are now. Adds a note for each file that has moved, or is taken as it is
// now. Throws where the result would not be that revision's allocator.
Build build_sources_at(const std::string &revision, const fuzz::Words &files, const fuzz::Sources &sources,
                       const std::filesystem::path &fresh, const std::filesystem::path &folder,
                       fuzz::Words &notes);

}  // namespace tagheap::bench
