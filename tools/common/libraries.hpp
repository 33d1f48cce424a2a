// The shared object behind a subject's name.
#pragma once

#include <filesystem>
#include <string>

namespace tagheap::tool {

// A built-in subject or a file gives an absolute path. glibc, jemalloc, mimalloc and tcmalloc give the name
// that the loader looks for. Throws for anything else.
std::filesystem::path find_library(const std::string &name);

}  // namespace tagheap::tool
