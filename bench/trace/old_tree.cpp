#include "bench/trace/old_tree.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "bench/verdict/git.hpp"
#include "bench/verdict/sections.hpp"
#include "fuzz/frontend/binary.hpp"
#include "fuzz/frontend/database.hpp"
#include "tools/common/tool.hpp"

namespace tagheap::bench {
namespace {

namespace fs = std::filesystem;
using fuzz::Words;
using tool::Paths;

// What the database says of each file. Empty where there is none.
std::vector<fuzz::Unit> listed_units(const Words &files, const fuzz::Sources &sources) {
  std::vector<fuzz::Unit> units;
  if (sources.database.empty()) return units;
  const fuzz::Database database(sources.database);
  for (const std::string &file : files) units.push_back(database.unit_of(fs::absolute(file)));
  return units;
}

// A copy of the file system under one folder, so that relative includes lead where they did. It holds the
// revision, and then those of today's files that the revision lacks.
class OldTree {
 public:
  OldTree(const std::string &revision, const fs::path &folder)
      : revision_(revision),
        top_(succeed({"git", "rev-parse", "--show-toplevel"},
                     revision + " is no file, and this is no git repository")),
        commit_(label_of(top_, revision)),
        folder_(folder),
        root_(fs::weakly_canonical(folder) / "root"),
        missing_submodules_(export_tree(top_, commit_, then(top_))) {
    for (const fs::directory_entry &entry : fs::recursive_directory_iterator(then(top_))) {
      if (!entry.is_symlink() && entry.is_regular_file() && !fs::exists(now(entry)))
        removed_.push_back(entry);
    }
  }

  // Gives each file that today's build read a place in the tree. Turns the paths into the revision's.
  void arrange(const Paths &read, Words &files, fuzz::Sources &sources) {
    Words &folders = sources.include_folders;
    std::vector<fuzz::Unit> units = listed_units(files, sources);
    Paths searched;
    for (const std::string &folder : folders) searched.push_back(spelt(folder));
    for (fuzz::Unit &unit : units) {
      fuzz::each_path(unit.flags, [&](const std::string &path, bool is_folder) {
        if (is_folder && !is_systems(path)) searched.push_back(spelt(path));
      });
    }
    for (const std::string &file : files) searched.push_back(spelt(file).parent_path());
    find_moves(read, searched);
    for (const fs::path &file : read) place(file);

    const Words todays = folders;
    for (std::string &folder : folders) folder = then(spelt(folder));
    for (std::string &file : files) {
      const fs::path path = spelt(file);
      if (moved_.contains(path)) folders.push_back(then(path.parent_path()));
      file = moved_.contains(path) ? moved_[path] : then(path);
    }
    for (std::size_t index = 0; index < units.size(); ++index) sources.listed[files[index]] = units[index];
    relocate(sources, [&](const fs::path &path) {
      if (is_systems(path) && !is_under(path, top_)) return path;
      if (fs::is_directory(path)) make_folder(then(spelt(path)));
      return then(spelt(path));
    });
    for (const auto &[file, old] : moved_) {
      for (const fs::path &folder : searched) {
        if (is_under(file, folder))
          folders.push_back((old / folder.lexically_relative(file)).lexically_normal());
      }
    }
    for (const std::string &folder : folders) {
      if (is_under(folder, root_)) make_folder(folder);
    }
    // For a generated header that only the old source includes. account_for() sees what is found there.
    folders.insert(folders.end(), todays.begin(), todays.end());
  }

  // Gives the notes on what the old build read. Throws where that is not the revision's allocator.
  Words account_for(const Paths &read, const std::string &library) const {
    std::set<std::string> notes;
    std::set<fs::path> all;
    std::set<fs::path> todays;
    for (const fs::path &spelling : read) {
      const fs::path &file = *all.insert(fs::canonical(spelling)).first;
      for (const auto &[path, old] : moved_) {
        if (old == file) notes.insert(fmt::format("{} is {} in {}", shown(path), shown(now(old)), revision_));
      }
      const bool is_outside = !is_under(file, root_);
      if (is_outside ? !is_under(file, top_) : !copied_.contains(file)) continue;
      const fs::path path = is_outside ? file : now(file);
      if (fs::exists(then(path)) && !copied_.contains(then(path))) {
        throw std::runtime_error(fmt::format(
            "the old build would read today's {}, which it reaches by an absolute path; use a relative one",
            shown(path)));
      }
      if (is_outside) require_submodules(path);
      todays.insert(file);
      notes.insert(fmt::format("{} is taken as it is now: it is not in {}", shown(path),
                               is_under(path, top_) ? revision_ : "the repository"));
    }
    if (!todays.empty()) require_allocator(library, all, todays);
    return {notes.begin(), notes.end()};
  }

  // One that is not checked out today cannot hold today's files.
  void require_submodules(const fs::path &file) const {
    for (const fs::path &submodule : missing_submodules_) {
      if (!is_under(file, top_) || (fs::exists(now(submodule)) && fs::is_empty(now(submodule)))) continue;
      throw std::runtime_error(fmt::format(
          "{} may be in the submodule {}, but this clone lacks the commit that {} records for it; fetch that "
          "submodule's history",
          shown(file), shown(now(submodule)), revision_));
    }
  }

 private:
  fs::path then(const fs::path &path) const { return root_ / path.relative_path(); }
  fs::path now(const fs::path &path) const { return "/" / path.lexically_relative(root_); }

  // Links within the repository are kept, since the revision has its own.
  fs::path spelt(const fs::path &path) const {
    const fs::path plain = (fs::absolute(path) / "").lexically_normal().parent_path();
    const fs::path real = fs::weakly_canonical(fs::absolute(path));
    return is_under(plain, top_) && fs::weakly_canonical(plain) == real ? plain : real;
  }

  void find_moves(const Paths &read, const Paths &searched) {
    Paths added;
    for (const fs::path &file : read) {
      const fs::path real = fs::canonical(file);
      if (is_under(real, top_) && !fs::exists(then(real)) && !fs::exists(then(spelt(file))))
        added.push_back(real);
    }
    if (added.empty()) return;
    std::map<fs::path, fs::path> renames = find_renames(removed_, added, folder_ / "renames");
    for (const fs::path &file : added) {
      require_submodules(file);
      fs::path old = then(top_ / name_at(commit_, file));
      if (std::ranges::count(removed_, old) == 0) old = renames[file];
      if (old.empty()) old = namesake(file, searched);
      if (!old.empty()) moved_[file] = old;
    }
  }

  // Git misses a short header that has moved and changed, and a new one that hides the revision's.
  fs::path namesake(const fs::path &file, const Paths &searched) const {
    Paths found;
    for (const fs::path &old : removed_) {
      if (old.filename() == file.filename()) found.push_back(old);
    }
    const bool is_generated = found.empty() && is_ignored(file);
    for (const fs::path &folder : searched) {
      for (const fs::path &other : searched) {
        const fs::path old = then(other / file.lexically_relative(folder));
        if (found.empty() && !is_generated && is_under(file, folder) && fs::exists(old)) found.push_back(old);
      }
    }
    if (found.size() < 2) return found.empty() ? fs::path() : found[0];
    throw std::runtime_error(fmt::format("{} could be {} or {} in {}; name the old files with --against",
                                         shown(file), shown(now(found[0])), shown(now(found[1])), revision_));
  }

  // A link of the revision may lead out of the tree, and nothing is written there.
  bool make_folder(const fs::path &folder) const {
    std::error_code error;
    if (!is_under(fs::weakly_canonical(folder), root_)) return false;
    fs::create_directories(folder, error);
    return !error;
  }

  // Today's name of a moved file leads to the old one, for a new adapter that includes it.
  void place(const fs::path &file) {
    const fs::path real = fs::canonical(file);
    const fs::path path = spelt(file);
    if (fs::exists(then(path))) return;
    if (path != real) place(real);
    if (!make_folder(then(path).parent_path())) return;
    fs::remove(then(path));
    if (path != real || moved_.contains(real)) {
      const fs::path old = moved_.contains(real) ? moved_[real] : then(real);
      tool::write_file(then(path), fmt::format("#include \"{}\"\n", old.string()));
    } else {
      fs::copy_file(real, then(path));
      copied_.insert(fs::canonical(then(path)));
    }
  }

  // Today's files may supply an adapter or a helper, but neither most of the code, nor a function that was in
  // a file which has since gone.
  void require_allocator(const std::string &library, const std::set<fs::path> &all,
                         const std::set<fs::path> &todays) const {
    constexpr fuzz::Address kStep = 4;
    const fuzz::Binary binary(library);
    const fuzz::Span code = instructions_in(library);
    std::map<fs::path, std::set<std::string>> functions;
    std::int64_t old_over_new = 0;
    for (fuzz::Address offset = code.from; offset < code.to; offset += kStep) {
      const std::vector<fuzz::Place> places = binary.places_at(offset);
      if (places.empty()) continue;
      const fs::path file = fs::weakly_canonical(places[0].file);
      if (todays.contains(file) && places[0].function.starts_with("subject_")) continue;
      if (todays.contains(file)) functions[file].insert(places[0].function);
      old_over_new += todays.contains(file) ? -1 : is_under(file, root_) ? 1 : 0;
    }
    const auto refuse = [&](const fs::path &file, const std::string &why) {
      throw std::runtime_error(fmt::format(
          "{} cannot be found in {}, and {}. Name a revision that has it, or the old files with --against",
          shown(is_under(file, root_) ? now(file) : file), revision_, why));
    };
    if (old_over_new <= 0)
      refuse(functions.empty() ? *todays.begin() : functions.begin()->first,
             "most of the allocator would be today's");
    for (const fs::path &old : removed_) {
      const std::string text = fuzz::is_source(old) && !all.contains(old) ? tool::read_file(old) : "";
      for (const auto &[file, names] : functions) {
        for (const std::string &name : names) {
          if (text.find(name + '(') != std::string::npos)
            refuse(file, fmt::format("{} had its {}", shown(now(old)), name));
        }
      }
    }
  }

  std::string revision_;
  fs::path top_;
  std::string commit_;
  fs::path folder_;
  fs::path root_;
  Paths missing_submodules_;
  Paths removed_;                       // in the tree, and not in the working tree
  std::map<fs::path, fs::path> moved_;  // from today's path to the tree's
  std::set<fs::path> copied_;           // today's, in the tree
};

}  // namespace

Build build_sources_at(const std::string &revision, const Words &files, const fuzz::Sources &sources,
                       const fs::path &fresh, const fs::path &folder, Words &notes) {
  OldTree tree(revision, folder);
  Words old_files = files;
  fuzz::Sources old_sources = sources;
  tree.arrange(files_read(fresh), old_files, old_sources);
  Build build;
  try {
    build = build_sources(old_files, old_sources, folder / "build");
  } catch (const std::runtime_error &error) {
    throw std::runtime_error(
        fmt::format("the old build, from {}, cannot be made. If it had other files than -s names, build it "
                    "and give its .so to "
                    "--against. The cause: {}",
                    revision, error.what()));
  }
  const Words found = tree.account_for(files_read(folder / "build"), build.library);
  notes.insert(notes.end(), found.begin(), found.end());
  return build;
}

}  // namespace tagheap::bench
