// Compiling source files into a subject.
#pragma once

#include "fuzz/frontend/compile.hpp"

namespace tagheap::fuzz {

// `sources.files` and its folders are absolute.
Target build_subject(const Sources &sources, const std::filesystem::path &scratch);

}  // namespace tagheap::fuzz
