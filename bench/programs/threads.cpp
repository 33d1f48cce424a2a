// How well independent threads scale on whichever malloc is loaded: the work of two over the work of one.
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

double seconds_for(unsigned count, unsigned long steps) {
  const std::chrono::steady_clock::time_point start = std::chrono::steady_clock::now();
  std::vector<std::thread> threads;
  while (threads.size() < count) threads.emplace_back(churn, steps);
  for (std::thread &thread : threads) thread.join();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

}  // namespace

int main(int argc, char **argv) {
  const unsigned long steps = argc > 1 ? std::strtoul(argv[1], nullptr, 10) : 5'000'000;
  double one = 1e9;
  double two = 1e9;
  for (int round = 0; round < 7; ++round) {
    one = std::min(one, seconds_for(1, steps));
    two = std::min(two, seconds_for(2, steps));
  }
  std::printf("two threads do %.2f times the work of one, which takes %.1f ns a call\n", 2 * one / two,
              one * 1e9 / 2 / static_cast<double>(steps));
}
