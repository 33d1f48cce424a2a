// Fuzzing of a black box: with no coverage to steer by, the inputs are the corpus and then random ones.
#include <random>

#include "fuzz/worker/stages.hpp"

namespace tagheap::fuzz {

void run_fuzzer(const Job &job, FuzzMode mode) {
  constexpr unsigned kShortest = 32;
  constexpr unsigned kDoublings = 7;
  std::mt19937_64 random(job.seed);
  for (const std::filesystem::path &file : inputs_in(job.arguments.at(0))) {
    if (job.expired() || job.report(run_input(job.subject, read_input(file), mode, job.shared))) return;
  }
  Input input;
  while (!job.expired()) {
    const std::uint64_t longest = kShortest << (random() % kDoublings);
    input.resize(kShortest + random() % longest);
    for (std::uint8_t &byte : input) byte = static_cast<std::uint8_t>(random());
    if (job.report(run_input(job.subject, input, mode, job.shared))) return;
  }
}

}  // namespace tagheap::fuzz
