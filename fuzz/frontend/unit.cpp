#include "fuzz/frontend/unit.hpp"

#include <fmt/format.h>

#include <fstream>
#include <set>

namespace tagheap::fuzz {

namespace fs = std::filesystem;

namespace {

// As the C++ library's own are.
bool is_bare_header(const fs::path &file) {
  std::string opening(2, '\0');
  return !file.has_extension() && file.has_parent_path() && fs::is_regular_file(file) &&
         std::ifstream(file).read(opening.data(), 2) && opening != "#!" &&
         (opening[0] == '#' || opening == "//" || opening == "/*");
}

}  // namespace

bool is_cxx(const std::string &file) {
  static const std::set<fs::path> endings{".cc", ".cpp", ".cxx", ".c++", ".C", ".CPP"};
  return endings.contains(fs::path(file).extension()) || (is_header(file) && !file.ends_with(".h"));
}

bool is_header(const std::string &file) {
  static const std::set<fs::path> endings{".h", ".hpp", ".hh", ".hxx", ".h++"};
  return endings.contains(fs::path(file).extension()) || is_bare_header(file);
}

std::string header_name(const std::string &path) {
  if (path.find_first_of("\"\n\r") == std::string::npos) return '"' + path + '"';
  if (path.find_first_of(">\n\r") == std::string::npos) return '<' + path + '>';
  throw std::runtime_error(
      path +
      ": #include cannot spell this name, and an expression needs that. Rename the file or its folder");
}

fs::path path_from(const fs::path &folder, const fs::path &path) {
  const bool shares_only_root =
      folder.has_relative_path() && path.has_relative_path() && *++folder.begin() != *++path.begin();
  if (shares_only_root) return path;
  return (fs::weakly_canonical(path.parent_path()) / path.filename()).lexically_relative(folder);
}

std::string Unit::extension_name(std::size_t index) const {
  return fmt::format("audit_calls_{}.{}", index + 1, is_cxx ? "cpp" : "c");
}

std::string Unit::extension_text(const fs::path &folder) const {
  std::string text =
      "/* Written by tagheap-audit: the source, and then the calls that were given for it. */\n";
  for (const std::string &each : Words{file} + headers)
    text += fmt::format(
        "#include {}\n",
        header_name(folder.empty() ? each : path_from(fs::weakly_canonical(folder), each).string()));
  return calls.empty() ? text : text + "#include \"audit_expression.h\"\n" + calls;
}

Words Unit::language() const {
  return is_header(file) && !is_extended() ? Words{"-x", is_cxx ? "c++" : "c"} : Words{};
}

}  // namespace tagheap::fuzz
