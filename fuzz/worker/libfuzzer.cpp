// Fuzzing of a subject that was compiled with coverage: libFuzzer, as a library.
#include <unistd.h>

#include "fuzz/worker/crash_handler.hpp"
#include "fuzz/worker/stages.hpp"

extern "C" int LLVMFuzzerRunDriver(int *argc, char ***argv, int (*test)(const std::uint8_t *, std::size_t));

extern "C" const char *__asan_default_options() { return tagheap::fuzz::kAsanOptions; }

namespace tagheap::fuzz {
namespace {

const Job *current_job = nullptr;
FuzzMode current_mode = FuzzMode::operations;

// Every block has a counter, so that lines can be counted, and libFuzzer spends time on each that is set. One
// that has always equalled the counter before it tells nothing more, so it is cleared.
void clear_redundant_counters(const Job &job) {
  const std::size_t count = static_cast<std::size_t>(job.shared.coverage.block_count);
  static std::vector<unsigned char> has_differed(count);
  unsigned char *const counters =
      bytes_at(job.subject.code.from + static_cast<Address>(job.shared.coverage.counters_at));
  for (std::size_t block = count; block-- > 1;) {
    has_differed[block] |= counters[block] ^ counters[block - 1];
    counters[block] = has_differed[block] != 0 ? counters[block] : 0;
  }
}

int test_one(const std::uint8_t *data, std::size_t size) {
  // libFuzzer has just put in a callback of its own.
  [[maybe_unused]] static const bool listens =
      (install_crash_handler(current_job->shared, current_job->subject.code), true);
  const bool has_found =
      current_job->report(run_input(current_job->subject, {data, size}, current_mode, current_job->shared));
  if (current_job->expired() || has_found) _exit(0);
  clear_redundant_counters(*current_job);
  return 0;
}

}  // namespace

void run_fuzzer(const Job &job, FuzzMode mode) {
  current_job = &job;
  current_mode = mode;
  // The auditor watches time and memory from outside.
  std::vector<std::string> words{"worker",
                                 text("-seed=", job.seed % UINT32_MAX + 1),
                                 "-max_len=2400",
                                 "-len_control=10",
                                 "-entropic_scale_per_exec_time=1",
                                 "-entropic_feature_frequency_threshold=16",
                                 "-timeout=0",
                                 "-rss_limit_mb=0",
                                 "-malloc_limit_mb=0",
                                 "-detect_leaks=0",
                                 "-print_funcs=0",
                                 "-handle_usr2=0",
                                 "-reload=1"};
  words.insert(words.end(), job.arguments.begin(), job.arguments.end());
  std::vector<char *> pointers(words.size() + 1);
  std::transform(words.begin(), words.end(), pointers.begin(), [](std::string &word) { return word.data(); });
  int count = static_cast<int>(words.size());
  char **vector = pointers.data();
  LLVMFuzzerRunDriver(&count, &vector, test_one);
}

}  // namespace tagheap::fuzz
