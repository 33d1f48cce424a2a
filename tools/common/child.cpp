#include "tools/common/child.hpp"

#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cerrno>
#include <csignal>
#include <cstdio>
#include <ctime>
#include <fstream>
#include <system_error>

namespace tagheap::tool {
namespace {

constexpr char kComplete = '.';  // follows an answer
int own_answer_file = -1;

}  // namespace

Child::Child(unsigned seconds, const std::function<std::string()> &work)
    : answer_file_(memfd_create("answer", MFD_CLOEXEC)) {
  std::fflush(nullptr);
  if (answer_file_ >= 0) id_ = fork();
  if (id_ < 0) throw std::system_error(errno, std::generic_category(), "cannot start a process");
  if (id_ != 0) return;
  const rlimit no_core{0, 0};
  setrlimit(RLIMIT_CORE, &no_core);
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  own_answer_file = answer_file_;
  std::signal(SIGALRM, SIG_DFL);
  alarm(seconds);
  try {
    leave(work());
  } catch (...) {
    _exit(1);
  }
}

Child::~Child() {
  signal(SIGKILL);
  wait();
  close(answer_file_);
}

void Child::leave(std::string_view answer) {
  const bool is_written =
      write(own_answer_file, answer.data(), answer.size()) == static_cast<ssize_t>(answer.size()) &&
      write(own_answer_file, &kComplete, 1) == 1;
  _exit(is_written ? 0 : 1);
}

std::optional<int> Child::status() {
  if (int status = 0; !status_ && waitpid(id_, &status, WNOHANG) == id_) status_ = status;
  return status_;
}

int Child::wait() {
  for (int status = -1; !status_;) {
    if (waitpid(id_, &status, 0) == id_ || errno != EINTR) status_ = status;
  }
  return *status_;
}

void Child::signal(int number) const {
  if (!status_) kill(id_, number);
}

double Child::cpu_seconds() const {
  clockid_t clock = 0;
  timespec time{};
  if (clock_getcpuclockid(id_, &clock) != 0 || clock_gettime(clock, &time) != 0) return 0;
  return static_cast<double>(time.tv_sec) + static_cast<double>(time.tv_nsec) * 1e-9;
}

bool Child::is_asleep() const {
  std::string line;
  std::getline(std::ifstream("/proc/" + std::to_string(id_) + "/stat"), line);
  const std::size_t name_end = line.rfind(')');
  return name_end != std::string::npos && line.compare(name_end, 3, ") S") == 0;
}

std::optional<std::string> Child::answer() {
  if (wait() != 0) return std::nullopt;
  std::string text(static_cast<std::size_t>(lseek(answer_file_, 0, SEEK_END)), '\0');
  if (text.empty() || pread(answer_file_, text.data(), text.size(), 0) != static_cast<ssize_t>(text.size()))
    return std::nullopt;
  text.pop_back();
  return text;
}

}  // namespace tagheap::tool
