#include "tools/common/output.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <system_error>
#include <utility>

namespace tagheap::tool {

namespace fs = std::filesystem;

namespace {

// /dev/stdout may lead to a plain file, which others hold open.
bool is_written_directly(const fs::path &path) {
  std::error_code ignored;
  const bool is_handle = path.string().starts_with("/dev/") || path.string().starts_with("/proc/");
  return fs::is_other(path, ignored) || (is_handle && fs::is_symlink(path, ignored));
}

fs::path past_links(fs::path path) {
  constexpr unsigned kMostLinks = 40;
  std::error_code ignored;
  for (unsigned links = 0; links < kMostLinks && fs::is_symlink(path, ignored); ++links)
    path = path.parent_path() / fs::read_symlink(path);
  return path;
}

}  // namespace

OutputFile::OutputFile(const fs::path &path) : name_(path), target_(past_links(path)) {
  static std::atomic<unsigned> drafts = 0;
  struct stat old {};
  const bool exists = stat(path.c_str(), &old) == 0;
  if (!exists && errno != ENOENT) fail();
  if (is_written_directly(path) || S_ISDIR(old.st_mode)) {
    descriptor_ = open(path.c_str(), O_WRONLY | O_APPEND | O_CLOEXEC);
  } else {
    draft_ = target_.parent_path() / fmt::format(".tagheap-{}-{}.part", getpid(), drafts++);
    descriptor_ = open(draft_.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_NOFOLLOW | O_CLOEXEC, 0666);
    if (exists && descriptor_ >= 0) fchmod(descriptor_, old.st_mode & 0777);
  }
  if (descriptor_ < 0) fail();
}

OutputFile::~OutputFile() {
  if (descriptor_ >= 0) close(descriptor_);
  if (!draft_.empty()) unlink(draft_.c_str());
}

void OutputFile::fail() const {
  throw std::system_error(errno, std::generic_category(), name_.string() + ": cannot be written");
}

void OutputFile::write(std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t count = ::write(descriptor_, bytes.data(), bytes.size());
    if (count < 0) fail();
    bytes.remove_prefix(static_cast<std::size_t>(count));
  }
}

void OutputFile::commit() {
  if (close(std::exchange(descriptor_, -1)) != 0) fail();
  if (!draft_.empty() && std::rename(draft_.c_str(), target_.c_str()) != 0) fail();
  draft_.clear();
}

void write_file(const fs::path &path, std::string_view contents) {
  OutputFile file(path);
  file.write(contents);
  file.commit();
}

bool is_same_file(const fs::path &one, const fs::path &other) {
  std::error_code error;
  if (fs::exists(one, error)) return fs::is_regular_file(one, error) && fs::equivalent(one, other, error);
  const fs::path resolved = fs::weakly_canonical(fs::absolute(one, error), error);
  return !resolved.empty() && resolved == fs::weakly_canonical(fs::absolute(other, error), error);
}

void check_output(const fs::path &output, const Paths &inputs) {
  if (output.empty()) return;
  for (const fs::path &input : inputs) {
    if (!is_same_file(output, input)) continue;
    throw std::runtime_error(
        fmt::format("writing {} would destroy {}, which this command also uses; name "
                    "another output",
                    output.string(), input.string()));
  }
  if (!is_written_directly(output)) const OutputFile trial(output);
}

void check_option_output(const fs::path &output, const Paths &inputs) {
  check_output(output, inputs);
  std::error_code ignored;
  for (const fs::path &input : inputs) {
    if (!input.has_extension() || input.extension() != output.extension()) continue;
    if (!fs::is_regular_file(output, ignored)) continue;
    throw std::runtime_error(
        fmt::format("{} is named as the output, but seems to be an input, like {}; "
                    "put the output's name straight after its option",
                    output.string(), input.string()));
  }
}

}  // namespace tagheap::tool
