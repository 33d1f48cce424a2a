// A child process, started without a shell, whose output is collected and which dies with its parent.
#pragma once

#include <chrono>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "tools/common/child.hpp"

namespace tagheap::tool {

struct Launch {
  std::vector<std::string> command;
  std::vector<std::string> environment = {};  // NAME=VALUE, over the parent's
  int descriptor_3 = -1;
  std::string folder = {};
};

class Process {
 public:
  static constexpr int kNotFound = 127;  // the exit code where the program could not be started

  explicit Process(const Launch &launch);
  ~Process();
  Process(const Process &) = delete;
  Process &operator=(const Process &) = delete;

  // Collects output for up to that long. Gives the wait status once the process has ended.
  std::optional<int> wait_for(std::chrono::milliseconds time);
  int wait();  // throws Interrupted
  void signal(int number) const { child_->signal(number); }
  void kill();

  // Standard output and standard error together. Of a flood, the end is kept.
  const std::string &output() const { return output_; }

  std::uint64_t resident_bytes() const;
  const Child &child() const { return *child_; }

 private:
  bool read_some();

  std::optional<Child> child_;
  int pipe_ = -1;
  std::optional<int> status_;  // once its output has been read too
  std::string output_;
};

struct Finished {
  int status;  // as from waitpid; zero is success
  std::string output;
};

Finished run(const Launch &launch);
bool could_not_start(const Finished &finished);

}  // namespace tagheap::tool
