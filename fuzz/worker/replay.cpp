// Stages whose operations are given: a stored scenario, a real program's trace, and RapidCheck's runs.
#include <fcntl.h>
#include <spawn.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <fstream>

#include "fuzz/worker/stages.hpp"

namespace tagheap::fuzz {

void run_replay(const Job &job) {
  const Scenario scenario = job.shared.scenario();
  if (const std::optional<Finding> finding = run(job.subject, scenario, job.shared))
    job.shared.record(*finding);
  job.shared.finished = true;
}

void run_trace(const Job &job) {
  constexpr Thoroughness kAtIntervals{20000, 16 * kMiB};
  constexpr std::uint64_t kCallsPerGlance = 64;
  constexpr std::uint64_t kMostInArena = 16 * kMiB;
  const std::uint64_t roomy =
      std::min(3 * std::uint64_t{std::stoull(job.arguments.at(1))} / kMiB * kMiB + kMiB, kGiB);
  try {
    Runner runner(job.subject, {job.subject.within_limit(roomy), 0, RegionSpec::kNoise}, job.shared,
                  kAtIntervals);
    std::ifstream in(job.arguments.at(0), std::ios::binary);
    std::uint64_t count = 0;
    for (Operation operation;
         runner.running() && in.read(reinterpret_cast<char *>(&operation), sizeof operation); ++count) {
      if (count % kCallsPerGlance == 0 && job.expired()) return runner.settle();
      // A subject without the call still gets the block.
      if (operation.kind != OpKind::free && !job.subject.supports(operation.kind)) {
        if (operation.kind == OpKind::realloc) runner.apply({OpKind::free, operation.slot, 0, 0});
        operation = {OpKind::malloc, operation.slot, operation.size, 0};
      }
      runner.apply(operation);
      if (job.subject.is_arena() && runner.model().usable_total() > kMostInArena) {
        if (!job.subject.has(Call::reset)) break;
        runner.apply({OpKind::reset});
      }
    }
    runner.apply({OpKind::query});
    runner.apply({OpKind::drain, 0, 0, 0});
    runner.settle();
    job.shared.finished = runner.running();
  } catch (const Finding &finding) {
    job.report(finding);
  }
}

void run_models(const Job &job) {
  std::string program = job.arguments.at(0);
  std::string seed = std::to_string(job.seed);
  char *const words[] = {program.data(), seed.data(), nullptr};
  int ends[2] = {-1, -1};
  pid_t child = 0;
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  const bool is_piped =
      pipe2(ends, O_CLOEXEC) == 0 && posix_spawn_file_actions_adddup2(&actions, ends[1], 1) == 0;
  if (is_piped) posix_spawn(&child, words[0], &actions, nullptr, words, environ);
  close(ends[1]);
  std::FILE *runs = fdopen(ends[0], "rb");
  for (Input input; !job.expired();) {
    std::uint16_t length = 0;
    if (runs == nullptr || std::fread(&length, sizeof length, 1, runs) != 1)
      throw std::runtime_error(program + " gave no run of RapidCheck's; install tagheap again");
    input.resize(length);
    input.resize(std::fread(input.data(), 1, length, runs));
    if (job.report(run_input(job.subject, input, FuzzMode::operations, job.shared))) return;
  }
}

}  // namespace tagheap::fuzz
