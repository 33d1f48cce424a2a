// The one way that the tools write a file: never over an input, and whole or not at all.
#pragma once

#include <filesystem>
#include <string_view>
#include <vector>

#include "tools/common/interrupt.hpp"

namespace tagheap::tool {

using Paths = std::vector<std::filesystem::path>;

// A draft beside the file, which takes its place at commit(). A device or a pipe is written directly.
class OutputFile {
 public:
  explicit OutputFile(const std::filesystem::path &path);
  ~OutputFile();
  OutputFile(const OutputFile &) = delete;
  OutputFile &operator=(const OutputFile &) = delete;

  int descriptor() const { return descriptor_; }
  void write(std::string_view bytes);
  void commit();

 private:
  [[noreturn]] void fail() const;

  Untidy untidy_;
  std::filesystem::path name_;
  std::filesystem::path target_;  // past any links
  std::filesystem::path draft_;
  int descriptor_ = -1;
};

void write_file(const std::filesystem::path &path, std::string_view contents);

bool is_same_file(const std::filesystem::path &one, const std::filesystem::path &other);

// Called before the work. Throws where the output is one of the inputs, under any name, or cannot be written.
// An empty path is no output.
void check_output(const std::filesystem::path &output, const Paths &inputs);

// As that, for an option that may have swallowed the first input: `--html a.rep b.rep`. So a file that
// exists, and ends as an input does, is refused too.
void check_option_output(const std::filesystem::path &output, const Paths &inputs);

}  // namespace tagheap::tool
