// A project's compile_commands.json.
#pragma once

#include <filesystem>
#include <functional>

#include "fuzz/frontend/unit.hpp"

namespace tagheap::fuzz {

class Database {
 public:
  // The file, or the folder that holds it. Throws, naming the cause.
  explicit Database(const std::filesystem::path &place);

  // With its language, its include paths, its macros and its dialect. Paths are absolute. A file that has no
  // entry, as a header has none, gets those of the nearest that has.
  Unit unit_of(const std::filesystem::path &file) const;
  bool lists(const std::filesystem::path &file) const;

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

// Hands over each include folder and each header that a database's flags name, to be read or changed.
void each_path(Words &flags, const std::function<void(std::string &path, bool is_folder)> &take);

}  // namespace tagheap::fuzz
