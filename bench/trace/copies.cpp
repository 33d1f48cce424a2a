#include "bench/trace/copies.hpp"

#include <utility>

#include "fuzz/frontend/database.hpp"

namespace tagheap::bench {
namespace {

namespace fs = std::filesystem;

// From the copy that has `from_file` into the one that has `to_file`. Their roots are where the two paths
// begin to differ, seen from their ends, and one may lie within the other.
Relocation between(const fs::path &from_file, const fs::path &to_file) {
  fs::path from = fs::weakly_canonical(fs::absolute(from_file)).parent_path();
  fs::path to = fs::weakly_canonical(fs::absolute(to_file)).parent_path();
  for (; to != from && to.filename() == from.filename(); from = from.parent_path()) to = to.parent_path();
  return [from, to](const fs::path &given) {
    const fs::path path = fs::weakly_canonical(fs::absolute(given));
    const bool moves = is_under(path, from) && !(is_under(path, to) && is_under(to, from));
    return moves ? (to / path.lexically_relative(from)).lexically_normal() : given;
  };
}

}  // namespace

fuzz::Sources sources_of_copy(fuzz::Sources sources, const fuzz::Words &files, const fuzz::Words &other_files,
                              bool is_old) {
  const Relocation to_own = between(other_files[0], files[0]);
  const Relocation to_other = between(files[0], other_files[0]);
  for (const std::string &folder : std::exchange(sources.include_folders, {})) {
    if (const fs::path own = to_own(folder); own != folder) sources.include_folders.push_back(own);
    sources.include_folders.push_back(folder);
  }
  if (!sources.database.empty()) {
    const fuzz::Database database(sources.database);
    for (const std::string &word : files) {
      // Where it lists neither, as with a header, both get what it says of the new one.
      const fs::path file = fs::absolute(word);
      const fs::path twin = fs::absolute(word == files[0] ? fs::path(other_files[0]) : to_other(file));
      const bool goes_by_twin =
          !database.lists(file) && (database.lists(twin) || (is_old && fs::exists(twin)));
      sources.listed[file] = database.unit_of(goes_by_twin ? twin : file);
    }
  }
  relocate(sources, to_own);
  return sources;
}

}  // namespace tagheap::bench
