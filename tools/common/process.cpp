#include "tools/common/process.hpp"

#include <fcntl.h>
#include <poll.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <ctime>
#include <fstream>
#include <thread>

#include "tools/common/tool.hpp"

namespace tagheap::tool {
namespace {

constexpr std::size_t kMostOutput = 1U << 20;

[[noreturn]] std::string execute(Launch launch, int output) {
  setpgid(0, 0);
  dup2(open("/dev/null", O_RDONLY | O_CLOEXEC), STDIN_FILENO);
  dup2(output, STDOUT_FILENO);
  dup2(output, STDERR_FILENO);
  if (launch.descriptor_3 >= 0) {
    dup2(launch.descriptor_3, 3);
    fcntl(3, F_SETFD, 0);
  }
  for (std::string &setting : launch.environment) putenv(setting.data());
  const std::vector<char *> words = pointers_to(launch.command);
  if (launch.folder.empty() || chdir(launch.folder.c_str()) == 0) execvp(words[0], words.data());
  std::perror(words[0]);
  _exit(Process::kNotFound);
}

}  // namespace

Process::Process(const Launch &launch) {
  int ends[2];
  check_errno(pipe2(ends, O_CLOEXEC) == 0, "cannot start " + launch.command[0]);
  child_.emplace(0, [&] { return execute(launch, ends[1]); });
  close(ends[1]);
  pipe_ = ends[0];
  fcntl(pipe_, F_SETFL, O_NONBLOCK);
}

Process::~Process() {
  kill();
  close(pipe_);
}

bool Process::read_some() {
  char buffer[1U << 14];
  const ssize_t count = read(pipe_, buffer, sizeof buffer);
  if (count <= 0) return false;
  output_.append(buffer, static_cast<std::size_t>(count));
  if (output_.size() > 2 * kMostOutput) output_.erase(0, kMostOutput);
  return true;
}

std::optional<int> Process::wait_for(std::chrono::milliseconds time) {
  const std::chrono::steady_clock::time_point until = std::chrono::steady_clock::now() + time;
  while (!status_ && std::chrono::steady_clock::now() < until) {
    pollfd watch{pipe_, POLLIN, 0};
    // A closed pipe is always ready, a moment before the exit can be seen.
    if (poll(&watch, 1, 5) > 0 && !read_some()) std::this_thread::sleep_for(std::chrono::microseconds(200));
    status_ = child_->status();
    if (!status_) continue;
    ::kill(-child_->id(), SIGKILL);
    while (read_some()) {
    }
  }
  return status_;
}

int Process::wait() {
  while (!wait_for(std::chrono::milliseconds(50))) stop_if_interrupted();
  return *status_;
}

void Process::kill() {
  signal(SIGKILL);
  while (!wait_for(std::chrono::seconds(1))) {
  }
}

std::uint64_t Process::resident_bytes() const {
  std::ifstream statm("/proc/" + std::to_string(child_->id()) + "/statm");
  std::uint64_t pages = 0;
  statm >> pages >> pages;
  return pages * static_cast<std::uint64_t>(sysconf(_SC_PAGESIZE));
}

Finished run(const Launch &launch) {
  Process process(launch);
  const int status = process.wait();
  return {status, process.output()};
}

bool could_not_start(const Finished &finished) {
  return WIFEXITED(finished.status) && WEXITSTATUS(finished.status) == Process::kNotFound;
}

}  // namespace tagheap::tool
