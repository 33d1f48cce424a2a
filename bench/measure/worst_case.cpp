// A child builds the heap at full speed; its parent then steps it through single calls, and counts.
#include "bench/measure/worst_case.hpp"

#include <sys/ptrace.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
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

struct Block {
  void *address;
  std::uint64_t size;
};

// It is not inlined, so that the compiler moves none of the caller's arithmetic between the two signals.
template <class Function, class... Arguments>
[[gnu::noinline]] void marked(int signal, Function function, Arguments... arguments) {
  std::raise(signal);
  function(arguments...);
  std::raise(kAfter);
}

constexpr auto kAllocate = [](decltype(&subject_malloc) malloc, void *heap, std::uint64_t size,
                              void **block) { *block = or_null([=] { return malloc(heap, size); }); };

// Every live block has a hole on both sides, so a free merges both ways. Among the first, the holes take
// every size to 16 KiB, so a request may find its own class empty or too small, and leaves a rest for another
// class.
[[noreturn]] void run_adversary(const std::string &library, std::uint32_t live) try {
  constexpr std::uint32_t kVaried = 100;
  constexpr std::uint32_t kRounds = 4;
  const NamedSubject subject = load_named(library);
  const Region region(std::max<std::uint64_t>(64 * kMiB + std::uint64_t{live} * 160,
                                              subject.least_region != nullptr ? subject.least_region() : 0));
  const Heap heap(subject, region, region.size());
  if (heap.handle == nullptr) _exit(1);
  std::minstd_rand random;
  const auto any_size = [&] { return 1 + random() % (std::uint64_t{32} << (random() % 10)); };
  const std::uint64_t alignment = subject.natural_alignment();
  const auto take = [&](std::uint64_t size) {
    void *address = subject.malloc(heap.handle, size);
    if (address == nullptr) _exit(1);
    return Block{address, size};
  };
  const auto release = [&](Block block, auto around) {
    if (subject.free != nullptr) {
      around(subject.free, heap.handle, block.address);
    } else if (subject.free_sized != nullptr && block.address != nullptr) {
      around(subject.free_sized, heap.handle, block.address, block.size, alignment);
    }
  };
  std::vector<Block> blocks(live);
  std::vector<Block> holes(live);
  for (std::uint32_t index = 0; index < live; ++index) {
    holes[index] = take(index < kVaried ? any_size() : 8);
    blocks[index] = take(index < kVaried ? any_size() : 8);
  }
  for (const Block hole : holes) release(hole, [](auto free, auto... arguments) { free(arguments...); });

  ptrace(PTRACE_TRACEME, 0, nullptr, nullptr);
  marked(kBeforeNothing, [] {});
  for (std::uint32_t step = 0; step < kRounds * kVaried; ++step) {
    Block &block = blocks[random() % (step % 8 == 0 ? live : kVaried)];
    const std::uint64_t size = any_size();
    release(block, [](auto... call) { marked(kBeforeFree, call...); });
    block.size = size;
    marked(kBeforeMalloc, kAllocate, subject.malloc, heap.handle, size, &block.address);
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
  WorstCase worst{most[kBeforeMalloc] - most[kBeforeNothing], std::nullopt};
  if (most.contains(kBeforeFree)) worst.free = most[kBeforeFree] - most[kBeforeNothing];
  return worst;
}

}  // namespace tagheap::bench
