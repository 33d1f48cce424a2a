// How well independent threads scale on whichever malloc is loaded: the work of two over the work of one.
// Two processes share nothing but the machine, so they show the most that it allows.
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <random>
#include <thread>
#include <vector>

namespace {

void churn(unsigned long steps) {
  std::minstd_rand random;
  std::vector<void *> blocks(1024);
  for (unsigned long step = 0; step < steps; ++step) {
    void *&block = blocks[random() % blocks.size()];
    std::free(block);
    block = std::malloc(1 + random() % (std::size_t{16} << random() % 9));
    *static_cast<volatile char *>(block) = 1;
  }
  for (void *block : blocks) std::free(block);
}

void in_threads(unsigned count, unsigned long steps) {
  std::vector<std::thread> threads;
  while (threads.size() < count) threads.emplace_back(churn, steps);
  for (std::thread &thread : threads) thread.join();
}

void in_processes(unsigned count, unsigned long steps) {
  for (unsigned started = 0; started < count; ++started) {
    if (fork() == 0) in_threads(1, steps), _exit(0);
  }
  while (wait(nullptr) > 0) continue;
}

double seconds_for(void (*run)(unsigned, unsigned long), unsigned count, unsigned long steps) {
  const std::chrono::steady_clock::time_point start = std::chrono::steady_clock::now();
  run(count, steps);
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

}  // namespace

int main(int argc, char **argv) {
  const unsigned long steps = argc > 1 ? std::strtoul(argv[1], nullptr, 10) : 5'000'000;
  double one = 1e9;
  double threads = 1e9;
  double processes = 1e9;
  for (int round = 0; round < 9; ++round) {
    one = std::min(one, seconds_for(in_threads, 1, steps));
    threads = std::min(threads, seconds_for(in_threads, 2, steps));
    processes = std::min(processes, seconds_for(in_processes, 2, steps));
  }
  std::printf("one thread takes %.1f ns a call; two threads do %.2f times its work, and two processes %.2f\n",
              one * 1e9 / 2 / static_cast<double>(steps), 2 * one / threads, 2 * one / processes);
}
