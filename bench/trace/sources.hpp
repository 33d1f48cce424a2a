// A subject's source files, built to be measured.
#pragma once

#include "bench/measure/subject.hpp"
#include "fuzz/frontend/target.hpp"
#include "tools/common/output.hpp"

namespace tagheap::bench {

// The files as one subject, optimised, in `folder`.
Build build_sources(const fuzz::Words &files, fuzz::Sources sources, const std::filesystem::path &folder);

// What the compiler read for the build in that folder, less this tool's own headers.
tool::Paths files_read(const std::filesystem::path &folder);

// The include folders for `file`, where `other_file` is the same in another copy of the tree. Before a folder
// of that copy comes this one's.
fuzz::Words own_folders(const fuzz::Words &folders, const std::string &file, const std::string &other_file);

bool is_under(const std::filesystem::path &path, const std::filesystem::path &folder);  // or is it
std::string shown(const std::filesystem::path &path);  // from the working folder

}  // namespace tagheap::bench
