#include "bench/verdict/git.hpp"

#include <fmt/format.h>

#include "tools/common/process.hpp"

namespace tagheap::bench {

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

void export_tree(const std::filesystem::path &repository, const std::string &commit,
                 const std::filesystem::path &folder) {
  const std::string archive = folder.string() + ".tar";
  std::filesystem::create_directories(folder);
  succeed({"git", "-C", repository, "archive", "-o", archive, commit}, "cannot export " + commit);
  succeed({"tar", "-xf", archive, "-C", folder}, "cannot unpack " + commit);
}

}  // namespace tagheap::bench
