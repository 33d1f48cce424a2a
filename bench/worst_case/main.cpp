// tagheap-worst-case [--quick] [SUBJECT...]: the most instructions of one malloc and of one free, as the heap
// grows. A child builds the heap at full speed; its parent then steps it through single calls, and counts.
#include <fmt/format.h>
#include <sys/ptrace.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <map>
#include <random>

#include "bench/measure/contender.hpp"
#include "fuzz/support/tool.hpp"

namespace tagheap::bench {
namespace {

constexpr int kBeforeNothing = SIGHUP;
constexpr int kBeforeMalloc = SIGUSR1;
constexpr int kBeforeFree = SIGUSR2;
constexpr int kAfter = SIGALRM;

template <class Call>
void counted(int signal, Call call) {
  std::raise(signal);
  call();
  std::raise(kAfter);
}

// Every live block has a hole on both sides, so a free merges both ways. Among the first, the holes take
// every size to 16 KiB, so a request may find its own class empty or too small, and leaves a rest for another
// class.
[[noreturn]] void play_hostile(const Contender &contender, std::uint32_t live) {
  constexpr std::uint32_t kVaried = 100;
  constexpr std::uint32_t kRounds = 4;
  const fuzz::Subject &subject = contender.subject;
  const Region region(64 * fuzz::kMiB + std::uint64_t{live} * 160);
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
  counted(kBeforeNothing, [] {});
  for (std::uint32_t step = 0; step < kRounds * kVaried; ++step) {
    void *&block = blocks[random() % (step % 8 == 0 ? live : kVaried)];
    const std::uint64_t size = any_size();
    counted(kBeforeFree, [&] { subject.free(heap.handle, block); });
    counted(kBeforeMalloc, [&] { block = subject.malloc(heap.handle, size); });
  }
  _exit(0);
}

std::string most_instructions(const Contender &contender, std::uint32_t live) {
  const pid_t child = fork();
  if (child == 0) play_hostile(contender, live);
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
  if (status != 0) return "failed";
  return fmt::format("{} / {}", most[kBeforeMalloc] - most[kBeforeNothing],
                     most[kBeforeFree] - most[kBeforeNothing]);
}

}  // namespace
}  // namespace tagheap::bench

int main(int argc, char **argv) try {
  using namespace tagheap;
  std::vector<bench::Contender> contenders;
  std::uint32_t most_live = 10'000'000;
  for (int index = 1; index < argc; ++index) {
    if (std::string_view(argv[index]) == "--quick") most_live = 100;
    if (std::string_view(argv[index]) != "--quick") contenders.push_back(bench::find_contender(argv[index]));
  }
  if (contenders.empty()) contenders.push_back(bench::find_contender("tagheap"));
  fmt::print("The most instructions of one malloc / one free\n{:>12}", "live blocks");
  for (const bench::Contender &contender : contenders) fmt::print("{:>16}", contender.name);
  for (std::uint32_t live = 100; live <= most_live; live *= 10) {
    fmt::print("\n{:>12}", tool::grouped(live));
    for (const bench::Contender &contender : contenders) {
      std::fflush(stdout);
      fmt::print("{:>16}", bench::most_instructions(contender, live));
    }
  }
  fmt::print("\n");
} catch (const std::exception &error) {
  std::fprintf(stderr, "tagheap-worst-case: %s\n", error.what());
  return tagheap::tool::kCouldNotRun;
}
