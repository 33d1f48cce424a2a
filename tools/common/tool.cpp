#include "tools/common/tool.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <cstring>
#include <fstream>
#include <map>
#include <sstream>

namespace tagheap::tool {

namespace fs = std::filesystem;

fs::path installed(const fs::path &relative) {
  static const std::map<fs::path, fs::path> folders{{"bin", "."},
                                                    {"lib", TAGHEAP_LIBDIR},
                                                    {"libexec", TAGHEAP_LIBEXECDIR},
                                                    {"include", TAGHEAP_INCLUDEDIR},
                                                    {"share", TAGHEAP_DATADIR}};
  const fs::path programs = fs::read_symlink("/proc/self/exe").parent_path();
  const bool is_build_tree = fs::exists(programs.parent_path() / "cmake_install.cmake");
  if (is_build_tree) return programs.parent_path() / relative;
  fs::path path = programs / folders.at(*relative.begin());
  for (fs::path::iterator part = ++relative.begin(); part != relative.end(); ++part) path /= *part;
  return path.lexically_normal();
}

void check_errno(bool has_succeeded, const std::string &what) {
  if (!has_succeeded) throw std::system_error(errno, std::generic_category(), what);
}

std::string read_file(const fs::path &path) {
  const std::ifstream in(path, std::ios::binary);
  check_errno(in.good(), path.string() + ": cannot be read");
  if (fs::is_directory(path)) throw std::runtime_error(path.string() + ": is a folder, not a file");
  std::ostringstream contents;
  contents << in.rdbuf();
  return contents.str();
}

std::vector<fs::path> files_in(const fs::path &folder) {
  std::vector<fs::path> files{fs::directory_iterator(folder), {}};
  std::sort(files.begin(), files.end());
  return files;
}

fs::path find_program(const std::string &name) {
  if (name.find('/') != std::string::npos) return name;
  const char *setting = std::getenv("PATH");
  std::istringstream folders(setting != nullptr ? setting : "/bin:/usr/bin");
  for (std::string folder; std::getline(folders, folder, ':');) {
    fs::path program = fs::path(folder) / name;
    if (access(program.c_str(), X_OK) == 0 && !fs::is_directory(program)) return program;
  }
  return {};
}

std::vector<char *> pointers_to(std::vector<std::string> &words) {
  std::vector<char *> pointers(words.size() + 1);
  std::transform(words.begin(), words.end(), pointers.begin(), [](std::string &word) { return word.data(); });
  return pointers;
}

std::string grouped(std::uint64_t number) {
  std::string digits = std::to_string(number);
  for (std::size_t at = digits.size(); at > 3; at -= 3) digits.insert(at - 3, ",");
  return digits;
}

namespace {

// The length of the well-formed UTF-8 character that XML allows at the start of `text`, or zero.
std::size_t character_length(std::string_view text) {
  const unsigned first = static_cast<unsigned char>(text[0]);
  if (first < 0x80) return first >= ' ' || first == '\n' || first == '\t' ? 1 : 0;
  const std::size_t length = first < 0xc2 || first > 0xf4 ? 0 : first < 0xe0 ? 2 : first < 0xf0 ? 3 : 4;
  if (length == 0 || length > text.size()) return 0;
  unsigned code = first & (0x7fU >> length);
  for (std::size_t index = 1; index < length; ++index) {
    if ((text[index] & 0xc0) != 0x80) return 0;
    code = code << 6 | (static_cast<unsigned char>(text[index]) & 0x3fU);
  }
  const unsigned least = length == 2 ? 0x80 : length == 3 ? 0x800 : 0x10000;
  const bool barred =
      (code >= 0xd800 && code < 0xe000) || code == 0xfffe || code == 0xffff || code > 0x10ffff;
  return code >= least && !barred ? length : 0;
}

}  // namespace

std::string escape_markup(std::string_view text) {
  std::string escaped;
  while (!text.empty()) {
    const std::size_t length = character_length(text);
    switch (text[0]) {
      case '<': escaped += "&lt;"; break;
      case '>': escaped += "&gt;"; break;
      case '&': escaped += "&amp;"; break;
      case '"': escaped += "&quot;"; break;
      case '\'': escaped += "&#39;"; break;
      default: escaped += length != 0 ? text.substr(0, length) : "?";
    }
    text.remove_prefix(length != 0 ? length : 1);
  }
  return escaped;
}

std::string printable(std::string text) {
  for (char &letter : text) {
    if (static_cast<unsigned char>(letter) < ' ' || letter == '\x7f') letter = ' ';
  }
  return text;
}

std::string shell_word(const std::string &word) {
  const auto is_plain = [](unsigned char letter) {
    return std::isalnum(letter) != 0 || std::strchr("+,-./:=_", letter) != nullptr;
  };
  if (!word.empty() && std::all_of(word.begin(), word.end(), is_plain)) return word;
  if (printable(word) != word) {  // so that a command stays on one line
    std::string escaped;
    for (const unsigned char letter : std::vector<unsigned char>(word.begin(), word.end()))
      escaped +=
          is_plain(letter) ? std::string(1, static_cast<char>(letter)) : fmt::format("\\0{:03o}", letter);
    return "\"$(printf %b '" + escaped + "')\"";
  }
  std::string quoted = "'";
  for (const char letter : word) quoted += letter == '\'' ? std::string("'\\''") : std::string(1, letter);
  return quoted + "'";
}

ScratchFolder::ScratchFolder() {
  std::string name = fs::absolute(fs::temp_directory_path() / "tagheap-XXXXXX").string();
  if (mkdtemp(name.data()) == nullptr) {
    throw std::runtime_error(fmt::format("cannot make {}: {}; set TMPDIR to a folder that can be written",
                                         name, std::strerror(errno)));
  }
  path_ = name;
}

ScratchFolder::~ScratchFolder() {
  std::error_code ignored;
  fs::remove_all(path_, ignored);
}

}  // namespace tagheap::tool
