// One translation unit of a subject: a user's file, how to compile it, and what the auditor adds at its end.
#pragma once

#include <filesystem>

#include "fuzz/frontend/roles.hpp"

namespace tagheap::fuzz {

struct Unit {
  std::string file;  // absolute
  bool is_cxx = false;
  Words flags = {};
  Words headers = {};      // that follow the file,
  std::string calls = {};  // and then this code

  // The compiler is then given a file of the auditor's, which includes the user's.
  bool is_extended() const { return !headers.empty() || !calls.empty(); }
  std::string extension_name(std::size_t index) const;

  // With the user's files named from `folder` where it is given, so that the two can be moved together.
  std::string extension_text(const std::filesystem::path &folder = {}) const;

  Words language() const;  // the flags that name it, where the file's ending does not
};

bool is_cxx(const std::string &file);
bool is_header(const std::string &file);

// As `#include` takes it. Throws where the name has no such spelling.
std::string header_name(const std::string &path);

// From `folder`, unless the two share only the root.
std::filesystem::path path_from(const std::filesystem::path &folder, const std::filesystem::path &path);

}  // namespace tagheap::fuzz
