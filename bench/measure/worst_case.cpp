// A child builds the heap at full speed; its parent then steps it through single calls, and counts.
#include "bench/measure/worst_case.hpp"

#include <sys/ptrace.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <map>
#include <random>
#include <vector>

namespace tagheap::bench {
namespace {

constexpr int kBeforeNothing = SIGHUP;
constexpr int kBeforeMalloc = SIGUSR1;
constexpr int kBeforeFree = SIGUSR2;
constexpr int kAfter = SIGALRM;

template <class Call>
void marked(int signal, Call call) {
  std::raise(signal);
  call();
  std::raise(kAfter);
}

// Every live block has a hole on both sides, so a free merges both ways. Among the first, the holes take
// every size to 16 KiB, so a request may find its own class empty or too small, and leaves a rest for another
// class.
[[noreturn]] void run_adversary(const std::string &library, std::uint32_t live) try {
  constexpr std::uint32_t kVaried = 100;
  constexpr std::uint32_t kRounds = 4;
  const NamedSubject subject = load_named(library);
  const Region region(64 * kMiB + std::uint64_t{live} * 160);
  const Heap heap(subject, region, region.size());
  if (heap.handle == nullptr) _exit(1);
  std::minstd_rand random;
  const auto any_size = [&] { return 1 + random() % (std::uint64_t{32} << (random() % 10)); };
  const auto take = [&](std::uint64_t size) {
    void *block = subject.malloc(heap.handle, size);
    if (block == nullptr) _exit(1);
    return block;
  };
  std::vector<void *> blocks(live);
  std::vector<void *> holes(live);
  for (std::uint32_t index = 0; index < live; ++index) {
    holes[index] = take(index < kVaried ? any_size() : 8);
    blocks[index] = take(index < kVaried ? any_size() : 8);
  }
  for (void *hole : holes) subject.free(heap.handle, hole);

  ptrace(PTRACE_TRACEME, 0, nullptr, nullptr);
  marked(kBeforeNothing, [] {});
  for (std::uint32_t step = 0; step < kRounds * kVaried; ++step) {
    void *&block = blocks[random() % (step % 8 == 0 ? live : kVaried)];
    const std::uint64_t size = any_size();
    marked(kBeforeFree, [&] { subject.free(heap.handle, block); });
    marked(kBeforeMalloc, [&] { block = subject.malloc(heap.handle, size); });
  }
  _exit(0);
} catch (const std::exception & /*error*/) {
  _exit(1);
}

}  // namespace

std::optional<WorstCase> worst_case(const std::string &library, std::uint32_t live) {
  const pid_t child = fork();
  if (child == 0) run_adversary(library, live);
  std::map<int, std::uint64_t> most;
  int status = 0;
  while (waitpid(child, &status, 0) == child && WIFSTOPPED(status)) {
    const int call = WSTOPSIG(status);
    std::uint64_t steps = 0;
    do {
      ptrace(PTRACE_SINGLESTEP, child, nullptr, nullptr);
      ++steps;
    } while (waitpid(child, &status, 0) == child && WIFSTOPPED(status) && WSTOPSIG(status) == SIGTRAP);
    most[call] = std::max(most[call], steps);
    const bool went_well = WIFSTOPPED(status) && WSTOPSIG(status) == kAfter;
    ptrace(PTRACE_CONT, child, nullptr, went_well ? 0 : SIGKILL);
  }
  if (status != 0 || !most.contains(kBeforeMalloc)) return std::nullopt;
  return WorstCase{most[kBeforeMalloc] - most[kBeforeNothing], most[kBeforeFree] - most[kBeforeNothing]};
}

}  // namespace tagheap::bench
