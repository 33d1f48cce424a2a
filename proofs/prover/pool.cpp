#include "proofs/prover/pool.hpp"

#include <sys/wait.h>

#include <algorithm>
#include <chrono>
#include <csignal>
#include <cstring>
#include <list>
#include <nlohmann/json.hpp>

#include "proofs/lint/lint.hpp"
#include "tools/common/child.hpp"
#include "tools/common/tool.hpp"

namespace tagheap::proof {

NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Basis, costs, uses)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Verdict, failure, figures, costs, uses, justifies)

namespace {

namespace fs = std::filesystem;
using Clock = std::chrono::steady_clock;

constexpr unsigned kMostSeconds = 900;

std::string check_in_child(const Theorem &theorem, const fs::path &scratch) {
  Verdict verdict;
  try {
    verdict = theorem.check();
  } catch (const std::exception &error) {
    verdict.failure = error.what();
  }
  if (verdict.figures.contains("paths")) save_branch_counts(scratch / (theorem.name + ".profraw"));
  return nlohmann::json(verdict).dump();
}

Verdict verdict_of(tool::Child &child) {
  if (const std::optional<std::string> answer = child.answer())
    return nlohmann::json::parse(*answer).get<Verdict>();
  const int signal = WIFSIGNALED(child.wait()) ? WTERMSIG(child.wait()) : SIGABRT;
  return {signal == SIGALRM ? "it ran out of time" : std::string("it died: ") + strsignal(signal)};
}

struct Job {
  Job(const Theorem &of, const fs::path &scratch)
      : theorem(of), child(kMostSeconds, [&] { return check_in_child(of, scratch); }) {}

  const Theorem &theorem;
  Clock::time_point began = Clock::now();
  tool::Child child;
};

}  // namespace

void check_all(const std::vector<Theorem> &theorems, unsigned jobs, const fs::path &scratch,
               const std::function<bool(const Checked &)> &report) {
  std::list<Job> running;
  for (std::size_t next = 0; next < theorems.size() || !running.empty();) {
    while (next < theorems.size() && running.size() < jobs) running.emplace_back(theorems[next++], scratch);
    siginfo_t any{};
    if (!tool::was_interrupted) waitid(P_ALL, 0, &any, WEXITED | WNOWAIT);  // its Child collects it
    tool::stop_if_interrupted();
    const std::list<Job>::iterator ended =
        std::ranges::find(running, any.si_pid, [](const Job &job) { return job.child.id(); });
    tool::check_errno(ended != running.end(), "cannot wait for a theorem");
    const std::chrono::duration<double> spent = Clock::now() - ended->began;
    if (!report({&ended->theorem, verdict_of(ended->child), spent.count()})) return;
    running.erase(ended);
  }
}

}  // namespace tagheap::proof
