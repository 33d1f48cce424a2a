// A subject's source files, built to be measured.
#pragma once

#include <functional>

#include "bench/measure/subject.hpp"
#include "fuzz/frontend/target.hpp"
#include "tools/common/output.hpp"

namespace tagheap::bench {

// The files as one subject, optimised, in `folder`.
Build build_sources(const fuzz::Words &files, fuzz::Sources sources, const std::filesystem::path &folder);

// What the compiler read for the build in that folder, less this tool's own headers and the files that it
// wrote.
tool::Paths files_read(const std::filesystem::path &folder);

// Gives a file's or a folder's place in another tree, or the same path where it has none.
using Relocation = std::function<std::filesystem::path(const std::filesystem::path &)>;

// Points the headers of --include, and the paths in `sources.listed`, into that tree. What it lacks, such as
// a generated header, is still found where it was.
void relocate(fuzz::Sources &sources, const Relocation &place);

bool is_systems(const std::filesystem::path &path);  // of the compiler or of an installed package
bool is_under(const std::filesystem::path &path, const std::filesystem::path &folder);  // or is it
std::string shown(const std::filesystem::path &path);  // from the working folder

}  // namespace tagheap::bench
