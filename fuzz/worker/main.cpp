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
  detect_features(job.subject, job.shared);
  const Subject &subject = job.subject;
  job.shared.facts = {subject.has(SUBJECT_OWN_MEMORY), subject.is_plain_malloc,
                      subject.has(Call::usable_size), subject.supports(OpKind::damage)};
}

}  // namespace

int main(int argc, char **argv) try {
  if (argc == 2) _exit(static_cast<int>(health_of(load_subject(argv[1]))));
  if (argc < kFixedArguments) {
    std::fputs("This program is run by tagheap-audit.\n", stderr);
    return 2;
  }
  SharedState &shared = SharedState::map(kSharedDescriptor);
  try {
    const Subject subject = load_subject(argv[1]);
    install_crash_handler(shared, subject.code);
    const std::chrono::milliseconds allowed(std::stoll(argv[3]));
    run_stage(argv[2], {subject,
                        shared,
                        std::chrono::steady_clock::now() + allowed,
                        std::stoull(argv[4]),
                        {argv + kFixedArguments, argv + argc}});
  } catch (const std::exception &error) {
    std::snprintf(shared.detail, sizeof shared.detail, "%s", error.what());
    shared.gave_up = true;
  }
  _exit(0);  // the subject's own exit handlers are not under audit
} catch (const std::exception &error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 2;
}
