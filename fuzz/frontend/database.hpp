// A project's compile_commands.json.
#pragma once

#include <filesystem>

#include "fuzz/frontend/roles.hpp"

namespace tagheap::fuzz {

class Database {
 public:
  // The file, or the folder that holds it. Throws, naming the cause.
  explicit Database(const std::filesystem::path &place);

  // Its include paths, its macros and its dialect, with absolute paths. A file that has no entry, as a header
  // has none, gets those of the nearest that has.
  Words flags_for(const std::filesystem::path &file) const;
  bool compiles_as_cxx(const std::filesystem::path &file) const;

 private:
  struct Entry {
    std::filesystem::path file;
    std::filesystem::path folder;
    std::string command;  // where it has no `words`
    Words words;
  };

  const Entry &nearest(const std::filesystem::path &file) const;

  std::vector<Entry> entries_;
};

}  // namespace tagheap::fuzz
