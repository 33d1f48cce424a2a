#include "bench/trace/isolation.hpp"

#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cmath>
#include <csignal>
#include <cstring>
#include <thread>

#include "bench/measure/contender.hpp"
#include "tools/common/tool.hpp"

namespace tagheap::bench {
namespace {

std::pair<std::size_t, std::size_t> *shared_turn = nullptr;
unsigned seconds_for_a_heap = 0;

[[noreturn]] void measure_into(const std::filesystem::path &file, const std::function<tool::Json()> &work) {
  const rlimit no_core{0, 0};
  setrlimit(RLIMIT_CORE, &no_core);
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  dup2(STDERR_FILENO, STDOUT_FILENO);  // a subject's own words are no part of the results
  Heap::on_start = [] { alarm(seconds_for_a_heap); };
  tool::Json answer;
  try {
    answer["result"] = work();
  } catch (const std::exception &error) {
    answer["error"] = error.what();
  }
  alarm(0);
  tool::write_file(file, tool::json_text(answer));
  _exit(0);
}

}  // namespace

void mark_turn(std::size_t trace, std::size_t subject) { *shared_turn = {trace, subject}; }

Isolated isolated(double patience, const std::function<tool::Json()> &work) {
  static void *const shared =
      mmap(nullptr, sizeof *shared_turn, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  shared_turn = static_cast<decltype(shared_turn)>(shared);
  seconds_for_a_heap = static_cast<unsigned>(std::ceil(patience));
  const tool::ScratchFolder scratch;
  const std::filesystem::path file = scratch.path() / "answer";
  std::fflush(nullptr);
  const pid_t child = shared != MAP_FAILED ? fork() : -1;
  if (child < 0) throw std::system_error(errno, std::generic_category(), "cannot start the measuring");
  if (child == 0) measure_into(file, work);
  int status = 0;
  while (waitpid(child, &status, WNOHANG) != child) {
    if (tool::was_interrupted) kill(child, SIGKILL);
    std::this_thread::sleep_for(std::chrono::milliseconds(20));
  }
  tool::stop_if_interrupted();
  if (!std::filesystem::exists(file)) {
    return {{},
            !WIFSIGNALED(status)          ? "ends the process"
            : WTERMSIG(status) == SIGALRM ? "hangs"
                                          : std::string("crashes (") + strsignal(WTERMSIG(status)) + ')',
            *shared_turn};
  }
  const tool::Json answer = tool::Json::parse(tool::read_file(file));
  if (answer.contains("error")) throw std::runtime_error(answer["error"].get<std::string>());
  return {answer["result"], "", {}};
}

}  // namespace tagheap::bench
