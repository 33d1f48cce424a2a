#include "tools/common/interrupt.hpp"

#include <unistd.h>

#include <csignal>
#include <initializer_list>

namespace tagheap::tool {
namespace {

pid_t tidying_process = 0;  // a forked child has nothing of its own to tidy

void note_signal(int number) {
  if (number == SIGXFSZ) return;  // the write fails instead, and says why
  was_interrupted = true;
  if (Untidy::count != 0 && getpid() == tidying_process) return;
  std::signal(number, SIG_DFL);
  std::raise(number);
}

}  // namespace

// Without SA_RESTART, so that a wait for input or for a child ends too.
void catch_interrupts() {
  tidying_process = getpid();
  for (const int number : {SIGINT, SIGTERM, SIGHUP, SIGPIPE, SIGXFSZ}) {
    struct sigaction action {};
    sigaction(number, nullptr, &action);
    if (action.sa_handler == SIG_IGN) continue;
    action.sa_handler = note_signal;
    sigaction(number, &action, nullptr);
  }
}

}  // namespace tagheap::tool
