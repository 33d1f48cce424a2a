#include "proofs/prover/pool.hpp"

#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <chrono>
#include <csignal>
#include <cstring>
#include <nlohmann/json.hpp>

#include "proofs/lint/reach.hpp"
#include "tools/common/tool.hpp"

namespace tagheap::proof {

NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Basis, costs, uses)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Verdict, failure, figures, costs, uses, justifies)

namespace {

namespace fs = std::filesystem;
using Clock = std::chrono::steady_clock;

constexpr unsigned kMostSeconds = 900;

[[noreturn]] void check_in_child(const Theorem &theorem, const fs::path &scratch) {
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  alarm(kMostSeconds);
  Verdict verdict;
  try {
    verdict = theorem.check();
  } catch (const std::exception &error) {
    verdict.failure = error.what();
  }
  tool::write_file(scratch / theorem.name, nlohmann::json(verdict).dump());
  if (verdict.figures.contains("paths")) save_branch_counts(scratch / (theorem.name + ".profraw"));
  _exit(0);
}

Verdict verdict_of(int status, const fs::path &file) {
  if (status == 0) return nlohmann::json::parse(tool::read_file(file)).get<Verdict>();
  const int signal = WIFSIGNALED(status) ? WTERMSIG(status) : SIGABRT;
  return {signal == SIGALRM ? "it ran out of time" : std::string("it died: ") + strsignal(signal)};
}

}  // namespace

void check_all(const std::vector<Theorem> &theorems, unsigned jobs, const fs::path &scratch,
               const std::function<bool(const Checked &)> &report) {
  std::map<pid_t, std::pair<const Theorem *, Clock::time_point>> running;
  for (std::size_t next = 0; next < theorems.size() || !running.empty();) {
    if (next < theorems.size() && running.size() < jobs) {
      const pid_t child = fork();
      if (child < 0) throw std::system_error(errno, std::generic_category(), "cannot start a process");
      if (child == 0) check_in_child(theorems[next], scratch);
      running[child] = {&theorems[next++], Clock::now()};
      continue;
    }
    int status = 0;
    const pid_t ended = tool::was_interrupted ? -1 : wait(&status);
    if (ended < 0 || tool::was_interrupted) break;
    const auto [theorem, began] = running.extract(ended).mapped();
    const std::chrono::duration<double> spent = Clock::now() - began;
    if (!report({theorem, verdict_of(status, scratch / theorem->name), spent.count()})) break;
  }
  for (const auto &[child, task] : running) {
    kill(child, SIGKILL);
    waitpid(child, nullptr, 0);
  }
  tool::stop_if_interrupted();
}

}  // namespace tagheap::proof
