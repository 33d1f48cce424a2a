#include "bench/trace/sources.hpp"

#include <set>
#include <utility>

#include "tools/common/tool.hpp"

namespace tagheap::bench {

namespace fs = std::filesystem;

Build build_sources(const fuzz::Words &files, fuzz::Sources sources, const fs::path &folder) {
  sources.black_box = sources.is_measured = true;
  sources.bits = 8 * sizeof(void *);
  // Otherwise an assertion makes the code depend on the folder that it is built from.
  sources.definitions.emplace_back("__FILE__=\"subject\"");
  return {fs::path(files[0]).stem(), fuzz::find_targets(files, sources, folder).at(0).library};
}

bool is_under(const fs::path &path, const fs::path &folder) {
  return (path / "").string().starts_with((folder / "").string());
}

std::string shown(const fs::path &path) { return path.lexically_proximate(fs::current_path()); }

tool::Paths files_read(const fs::path &folder) {
  std::set<fs::path> files;
  for (const fs::path &list : fs::recursive_directory_iterator(folder)) {
    const std::string text = list.extension() == ".d" ? tool::read_file(list) + '\n' : "";
    std::string word;
    for (std::size_t at = 0; at < text.size(); ++at) {
      const std::string two = text.substr(at, 2);
      const bool is_escape = two == "\\ " || two == "\\#" || two == "$$";
      if (is_escape || (text[at] != ' ' && text[at] != '\n')) {
        word += text[is_escape ? ++at : at];
      } else if (const fs::path file = std::exchange(word, ""); fs::is_regular_file(file)) {
        files.insert(fs::absolute(file));
      }
    }
  }
  if (files.empty()) throw std::runtime_error("the compiler did not list the files that it read");
  std::erase_if(files, [](const fs::path &file) {
    return is_under(file, tool::installed("include")) ||
           is_under(file, tool::installed("share/tagheap/glue"));
  });
  return {files.begin(), files.end()};
}

fuzz::Words own_folders(const fuzz::Words &folders, const std::string &file, const std::string &other_file) {
  fs::path own = fs::weakly_canonical(fs::absolute(file)).parent_path();
  fs::path other = fs::weakly_canonical(fs::absolute(other_file)).parent_path();
  for (; own != other && own.filename() == other.filename(); other = other.parent_path())
    own = own.parent_path();
  fuzz::Words all;
  for (const std::string &folder : folders) {
    const fs::path path = fs::weakly_canonical(fs::absolute(folder));
    const bool is_others = is_under(path, other) && !(is_under(path, own) && is_under(own, other));
    if (is_others) all.push_back((own / path.lexically_relative(other)).lexically_normal());
    all.push_back(folder);
  }
  return all;
}

}  // namespace tagheap::bench
