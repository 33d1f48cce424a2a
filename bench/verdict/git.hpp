// Revisions of a git repository. Each throws, with git's own words, where it fails.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace tagheap::bench {

// A program's output, less the last line end.
std::string succeed(const std::vector<std::string> &command, const std::string &otherwise);

// The short hash. An empty name is the working tree, which has a + where it has changes.
std::string label_of(const std::filesystem::path &repository, const std::string &name);

void export_tree(const std::filesystem::path &repository, const std::string &commit,
                 const std::filesystem::path &folder);

}  // namespace tagheap::bench
