// The child process of tagheap-audit:  WORKER SUBJECT STAGE MILLISECONDS SEED [ARGUMENT...]
// It answers through the shared state, which it finds on file descriptor 3.
// `WORKER SUBJECT` alone exits with the subject's Health.
#include <unistd.h>

#include <cstdio>
#include <exception>

#include "fuzz/model/feature_detection.hpp"
#include "fuzz/worker/crash_handler.hpp"
#include "fuzz/worker/stages.hpp"

namespace {

using namespace tagheap;
using namespace tagheap::fuzz;

constexpr int kSharedDescriptor = 3;
constexpr int kFixedArguments = 5;

void describe(const Subject &subject, SharedState &shared) {
  detect_features(subject, shared);
  shared.facts = {0,
                  subject.has(Call::promises) ? subject.promises() : 0,
                  static_cast<std::uint32_t>(subject.natural_alignment()),
                  subject.has(SUBJECT_OWN_MEMORY),
                  subject.is_plain_malloc,
                  subject.uses(SIM_LOCK),
                  subject.supports(OpKind::damage)};
  for (const CallInfo &row : kCalls) shared.facts.calls |= subject.has(row.call) ? bit_of(row.call) : 0;
  Coverage &coverage = shared.coverage;
  const Address *const pairs =
      reinterpret_cast<const Address *>(subject.code.from + static_cast<Address>(coverage.block_table_at));
  for (std::size_t block = 0; block < coverage.block_count && coverage.block_table_at != 0; ++block)
    coverage.blocks[block] = static_cast<std::uint32_t>(pairs[2 * block] - subject.code.from);
}

void run_stage(const std::string &stage, const Job &job) {
  if (stage == "directed") return run_directed(job);
  if (stage == "record") return run_recording(job);
  if (stage == "models") return run_models(job);
  if (stage == "fuzz") return run_fuzzer(job, FuzzMode::operations);
  if (stage == "trace") return run_trace(job);
  if (stage == "replay") return run_replay(job);
  if (stage == "damage") return run_fuzzer(job, FuzzMode::damage);
  if (stage == "prune-fuzz") return run_pruning(job, FuzzMode::operations);
  if (stage == "prune-damage") return run_pruning(job, FuzzMode::damage);
  describe(job.subject, job.shared);
}

}  // namespace

int main(int argc, char **argv) try {
  if (argc == 2) _exit(static_cast<int>(health_of(load_subject(argv[1]))));
  if (argc < kFixedArguments) {
    std::fputs("This program is run by tagheap-audit.\n", stderr);
    return 2;
  }
  SharedState &shared = SharedState::map(kSharedDescriptor);
  shared.has_started = true;
  try {
    const Subject subject = load_subject(argv[1]);
    install_crash_handler(shared, subject.code);
    const std::chrono::milliseconds allowed(std::stoll(argv[3]));
    run_stage(argv[2], {subject,
                        shared,
                        std::chrono::steady_clock::now() + allowed,
                        std::stoull(argv[4]),
                        {argv + kFixedArguments, argv + argc}});
    note_coverage(shared.coverage, subject.code);
  } catch (const std::exception &error) {
    std::snprintf(shared.detail, sizeof shared.detail, "%s", error.what());
    shared.gave_up = true;
  }
  _exit(0);  // the subject's own exit handlers are not under audit
} catch (const std::exception &error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 2;
}
