// What the command-line tools share: exit codes, where their installed files are, and writing results.
#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "tools/common/output.hpp"

namespace tagheap::tool {

inline constexpr int kAllWell = 0;
inline constexpr int kFinding = 1;
inline constexpr int kCouldNotRun = 2;

// One of this installation's files. `relative` names it as in a plain one, such as the build tree: it starts
// with bin, lib, libexec, include or share, wherever the system keeps those.
std::filesystem::path installed(const std::filesystem::path &relative);

// Throws std::system_error, with `what` and the cause in errno, where a system call has failed.
void check_errno(bool has_succeeded, const std::string &what);

std::string read_file(const std::filesystem::path &path);

Paths files_in(const std::filesystem::path &folder);  // sorted

// As a shell would find it; empty where it would not.
std::filesystem::path find_program(const std::string &name);

// The words as an argv, ending in null.
std::vector<char *> pointers_to(std::vector<std::string> &words);

std::string grouped(std::uint64_t number);  // 1,234,567

// Text that is safe in HTML, SVG and XML, in an element or in a quoted attribute.
std::string escape_markup(std::string_view text);

// Without control characters, with which a subject's words or a file's name could steer a terminal.
std::string printable(std::string text);

std::string shell_word(const std::string &word);  // quoted where it has to be

// A folder that is removed with its contents.
class ScratchFolder {
 public:
  ScratchFolder();
  ~ScratchFolder();
  ScratchFolder(const ScratchFolder &) = delete;
  ScratchFolder &operator=(const ScratchFolder &) = delete;

  const std::filesystem::path &path() const { return path_; }

 private:
  Untidy untidy_;
  std::filesystem::path path_;
};

}  // namespace tagheap::tool
