#include "bench/trace/sources.hpp"

#include <set>
#include <utility>

#include "fuzz/frontend/database.hpp"
#include "tools/common/tool.hpp"

namespace tagheap::bench {

namespace fs = std::filesystem;

Build build_sources(const fuzz::Words &files, fuzz::Sources sources, const fs::path &folder) {
  sources.black_box = sources.is_measured = true;
  sources.bits = 8 * sizeof(void *);
  // Otherwise an assertion makes the code depend on the folder that it is built from.
  sources.definitions.emplace_back("__FILE__=\"subject\"");
  return {fs::path(files[0]).stem(), fuzz::find_targets(files, sources, folder).at(0).library,
          sources.claims.max_request};
}

bool is_under(const fs::path &path, const fs::path &folder) {
  return (path / "").string().starts_with((folder / "").string());
}

bool is_systems(const fs::path &path) { return is_under(path, "/usr/include") || is_under(path, "/usr/lib"); }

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
  // gcc may name a header by the path without links.
  for (const fs::path &own : {folder, tool::installed("include"), tool::installed("share/tagheap/glue")}) {
    std::erase_if(files, [&, real = fs::weakly_canonical(own)](const fs::path &file) {
      return is_under(file, fs::absolute(own)) || is_under(file, real);
    });
  }
  return {files.begin(), files.end()};
}

void relocate(fuzz::Sources &sources, const Relocation &place) {
  // A name that is no path from here is looked up in the include folders.
  const auto relocate_header = [&](std::string &header) {
    if (fs::exists(header) && fs::exists(place(header))) header = place(header);
  };
  for (std::string &header : sources.prefix_headers) relocate_header(header);
  for (auto &[file, unit] : sources.listed) {
    fuzz::Words last;  // -isystem is searched after every -I, and before the C library's folders
    fuzz::each_path(unit.flags, [&](std::string &path, bool is_folder) {
      if (!is_folder) return relocate_header(path);
      const std::string first = std::exchange(path, place(path));
      if (path != first) last.insert(last.end(), {"-isystem", first});
    });
    unit.flags.insert(unit.flags.end(), last.begin(), last.end());
  }
}

}  // namespace tagheap::bench
