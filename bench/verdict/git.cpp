#include "bench/verdict/git.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <sstream>

#include "tools/common/process.hpp"

namespace tagheap::bench {
namespace {

namespace fs = std::filesystem;
using Words = std::vector<std::string>;

Words split(const std::string &text, char separator) {
  Words fields;
  std::istringstream in(text);
  for (std::string field; std::getline(in, field, separator);) fields.push_back(field);
  return fields;
}

// Where a submodule's commit may be: the git folders of those checked out, and of any that once were.
Words object_stores(const fs::path &repository) {
  Words stores = split(tool::run({{"git", "-C", repository, "submodule", "--quiet", "foreach", "--recursive",
                                   "git rev-parse --absolute-git-dir"}})
                           .output,
                       '\n');
  const fs::path common =
      repository / succeed({"git", "-C", repository, "rev-parse", "--git-common-dir"}, "git failed");
  for (fs::recursive_directory_iterator entry(common); entry != fs::recursive_directory_iterator(); ++entry) {
    if (entry->path().filename() != "objects" || !fs::exists(entry->path().parent_path() / "HEAD")) continue;
    stores.push_back(fs::absolute(entry->path().parent_path()));
    entry.disable_recursion_pending();
  }
  return stores;
}

// Through an index of its own, since `git archive` obeys export-ignore and export-subst.
void check_out(const Words &stores, const std::string &commit, const fs::path &folder, const fs::path &index,
               tool::Paths &missing) {
  fs::create_directories(folder);
  const auto git = [&](const std::string &store, const Words &words) {
    Words command{
        "env",          "GIT_INDEX_FILE=" + index.string(), "git", "-C", folder, "--git-dir=" + store,
        "--work-tree=."};
    for (const char *setting :
         {"core.sparseCheckout", "core.splitIndex", "core.fsmonitor", "submodule.recurse"})
      command.insert(command.end(), {"-c", setting + std::string("=false")});
    command.insert(command.end(), words.begin(), words.end());
    return command;
  };
  const Words::const_iterator store = std::ranges::find_if(stores, [&](const std::string &each) {
    return tool::run({git(each, {"read-tree", commit})}).status == 0;
  });
  if (store == stores.end()) {
    missing.push_back(folder);
    return;
  }
  succeed(git(*store, {"checkout-index", "--all"}), "cannot export " + commit);
  fs::remove(index);
  for (const std::string &entry :
       split(succeed(git(*store, {"ls-tree", "-rdz", commit}), "git failed"), '\0')) {
    constexpr std::string_view kSubmodule = "160000 commit ";
    if (!entry.starts_with(kSubmodule)) continue;
    const std::size_t tab = entry.find('\t');
    check_out(stores, entry.substr(kSubmodule.size(), tab - kSubmodule.size()),
              folder / entry.substr(tab + 1), index, missing);
  }
}

}  // namespace

std::string succeed(const std::vector<std::string> &command, const std::string &otherwise) {
  const tool::Finished done = tool::run({command});
  if (done.status != 0) throw std::runtime_error(otherwise + ":\n" + done.output);
  return done.output.substr(0, done.output.find_last_not_of('\n') + 1);
}

std::string label_of(const std::filesystem::path &repository, const std::string &name) {
  const std::string revision = name.empty() ? "HEAD" : name;
  const std::string commit =
      succeed({"git", "-C", repository, "rev-parse", "--verify", "--short", "--end-of-options",
               revision + "^{commit}"},
              fmt::format("git knows no revision \"{}\" (a shallow clone may need `git fetch --unshallow`)",
                          revision));
  const bool has_changes =
      name.empty() &&
      !succeed({"git", "-C", repository, "status", "--porcelain", "--untracked-files=no"}, "git failed")
           .empty();
  return has_changes ? commit + '+' : commit;
}

tool::Paths export_tree(const fs::path &repository, const std::string &commit, const fs::path &folder) {
  tool::Paths missing;
  const std::string whole =
      succeed({"git", "-C", repository, "rev-parse", commit + "^{commit}"}, "git failed");
  check_out(object_stores(repository), whole, folder, folder.string() + ".index", missing);
  if (!missing.empty() && missing[0] == folder)
    throw std::runtime_error("git cannot read the files of " + commit);
  return missing;
}

std::map<fs::path, fs::path> find_renames(const tool::Paths &removed, const tool::Paths &added,
                                          const fs::path &folder) {
  for (const auto &[side, files] : {std::pair{"a", &removed}, std::pair{"b", &added}}) {
    fs::create_directories(folder / side);
    for (const fs::path &file : *files) {
      fs::create_directories(folder / side / file.parent_path().relative_path());
      fs::copy_file(file, folder / side / file.relative_path(), fs::copy_options::skip_existing);
    }
  }
  const Words fields = split(tool::run({{"git", "-C", folder, "diff", "--no-index", "--find-renames", "-l0",
                                         "--diff-filter=R", "--name-status", "-z", "a", "b"}})
                                 .output,
                             '\0');
  std::map<fs::path, fs::path> renames;
  for (std::size_t at = 0; at + 2 < fields.size(); at += 3)
    renames[fields[at + 2].substr(1)] = fields[at + 1].substr(1);
  return renames;
}

bool is_ignored(const fs::path &file) {
  return tool::run({{"git", "check-ignore", "--quiet", file}}).status == 0;
}

fs::path name_at(const std::string &commit, const fs::path &file) {
  const Words fields = split(tool::run({{"git", "log", "--follow", "--diff-filter=R", "--name-status",
                                         "--format=", "-z", commit + "..HEAD", "--", file}})
                                 .output,
                             '\0');
  return fields.size() < 3 ? "" : fields[fields.size() - 2];
}

}  // namespace tagheap::bench
