// fork, while other threads hold locks and wait in malloc.
#include <pthread.h>
#include <sys/time.h>

#include <atomic>
#include <csignal>
#include <mutex>
#include <thread>

#include "tests/subjects/preloaded/cases.hpp"

namespace {

template <class Body>
void keep_running(Body body) {
  std::thread([=] {
    for (size_t step = 0;; ++step) body(step);
  }).detach();
}

void use_the_heap() { free(malloc(20)), free(malloc(2000)), free(malloc(40 * kMiB)); }

// As a library does whose constructor runs before the first malloc.
std::mutex library;
void start_library(int, char **argv, char **) {
  if (std::strcmp(argv[1], "fork_with_early_handlers") != 0) return;
  const auto after = [] { use_the_heap(), library.unlock(); };
  pthread_atfork([] { library.lock(), use_the_heap(); }, after, after);
}
[[gnu::section(".preinit_array"), gnu::used]] void (*const early)(int, char **, char **) = start_library;

}  // namespace

CASE(fork_among_threads) {
  pthread_atfork(use_the_heap, nullptr, use_the_heap);
  for (int count = 0; count < 3; ++count)
    keep_running([](size_t step) { free(malloc(step % 7 == 0 ? 40 * kMiB : step % 5000)); });
  for (int count = 0; count < 100; ++count) in_a_child([] { std::thread(use_the_heap).join(); });
  _exit(0);
}

// fork wants the list of streams. Its holder wants a stream, and that stream's holder wants memory.
CASE(fork_among_streams) {
  std::FILE *file = std::tmpfile();
  std::fprintf(file, "%9000d\n", 1);
  keep_running([](size_t) { std::fflush(nullptr); });
  keep_running([=](size_t) {
    char *line = nullptr;
    size_t room = 0;
    std::rewind(file);
    DEMAND(getline(&line, &room, file) == 9001);
    free(line);
  });
  for (int count = 0; count < 300; ++count) in_a_child(use_the_heap);
  _exit(0);
}

CASE(fork_with_early_handlers) {
  keep_running([](size_t) { library.lock(), use_the_heap(), library.unlock(), usleep(1); });
  for (int count = 0; count < 300; ++count) in_a_child(use_the_heap);
  _exit(0);
}

// The child goes on with the call that the signal interrupted.
CASE(fork_in_a_signal_handler) {
  static volatile std::sig_atomic_t forks, is_child;
  static const itimerval soon{{}, {0, 200}};
  std::signal(SIGALRM, [](int) {
    int status = 0;
    is_child = fork() == 0;
    if (is_child) return;
    DEMAND(wait(&status) > 0 && status == 0);
    forks = forks + 1;
    setitimer(ITIMER_REAL, &soon, nullptr);
  });
  setitimer(ITIMER_REAL, &soon, nullptr);
  while (forks < 300 && !is_child) free(malloc(2000)), free(malloc(3000));
  use_the_heap();
  _exit(0);
}

// _Fork runs no handler, so the other thread is mostly cut off inside its arena. glibc's child would hang.
CASE(fork_in_mid_call) {
  static std::atomic<char *> kept;
  keep_running([](size_t step) {
    if (step == 0) kept = static_cast<char *>(filled(5000));
    free(malloc(2000 + step % 5000));
  });
  while (kept == nullptr) usleep(100);
  for (int count = 0; count < 100; ++count) {
    int status = 0;
    if (_Fork() == 0) {
      alarm(10);
      char *grown = static_cast<char *>(realloc(kept, 9000));
      DEMAND(grown[4999] == 1 && malloc_usable_size(grown) >= 9000);
      free(grown), malloc_trim(0), use_the_heap(), _exit(0);
    }
    DEMAND(wait(&status) > 0 && status == 0);
  }
  _exit(0);
}
