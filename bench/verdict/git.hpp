// Revisions of a git repository. Each throws, with git's own words, where it fails.
#pragma once

#include <filesystem>
#include <map>
#include <string>
#include <vector>

#include "tools/common/output.hpp"

namespace tagheap::bench {

// A program's output, less the last line end.
std::string succeed(const std::vector<std::string> &command, const std::string &otherwise);

// The short hash. An empty name is the working tree, which has a + where it has changes.
std::string label_of(const std::filesystem::path &repository, const std::string &name);

// Writes every file of the commit, and of its submodules at the commits that it records. Gives the folders of
// the submodules whose commits this clone lacks. The repository is only read.
tool::Paths export_tree(const std::filesystem::path &repository, const std::string &commit,
                        const std::filesystem::path &folder);

// From each of `added` to the one of `removed` that git takes it to be a rename of. `folder` is made for the
// work.
std::map<std::filesystem::path, std::filesystem::path> find_renames(const tool::Paths &removed,
                                                                    const tool::Paths &added,
                                                                    const std::filesystem::path &folder);

bool is_ignored(const std::filesystem::path &file);

// The file's name before the commits since that one renamed it, from the top of the repository; or empty.
std::filesystem::path name_at(const std::string &commit, const std::filesystem::path &file);

}  // namespace tagheap::bench
