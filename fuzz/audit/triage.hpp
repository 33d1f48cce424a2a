// The findings of one audit. Any worker's supervisor may bring one: it is told from those before it, shrunk,
// written down as C, and tried as that.
#pragma once

#include <mutex>
#include <set>

#include "fuzz/audit/symbolizer.hpp"
#include "fuzz/report/out_folder.hpp"

namespace tagheap::fuzz {

class Triage {
 public:
  struct Terms {
    bool shrinks = true;
    bool stops_at_first = false;
    std::vector<Accepted> accepted;
  };

  Triage(Report &report, const OutFolder &out, Terms terms)
      : report_(report), out_(out), terms_(std::move(terms)), symbolizer_(report.target) {}

  // The scenario is in the supervisor's shared state. True where the finding is new, and not accepted.
  bool investigate(Supervisor &supervisor, const std::string &stage, const Outcome &outcome, double seconds);

  // One that has its reproducer already.
  bool add(FindingReport found, const Identity &identity);

  // While its calls are replayed, an accepted finding takes the signature of what they break.
  void expect(Accepted *accepted) { expected_ = accepted; }
  std::vector<Accepted> &accepted() { return terms_.accepted; }

  void add_remarks(const SharedState &shared);
  Known known() const;
  bool is_closed() const;

  // Runs `change` on the report with no other thread at it.
  template <class Change>
  void update(Change change) {
    const std::lock_guard alone(mutex_);
    change(report_);
  }

 private:
  bool examine(Supervisor &supervisor, const std::string &stage, const Outcome &first, double seconds);
  Identity identify(const Outcome &outcome) const;
  bool claim(const Identity &identity);
  bool is_claimed(const Identity &identity) const;
  bool is_expected(Rule rule, const Identity &identity, EdgeCase edge_case);
  void learn(const Outcome &outcome);
  Scenario shrunk(Supervisor &supervisor, Outcome &outcome, double seconds) const;
  void record(Supervisor &supervisor, const Outcome &outcome, FindingReport &found) const;
  void reproduce(FindingReport &found, const std::filesystem::path &scratch) const;

  Report &report_;
  const OutFolder &out_;
  Terms terms_;
  const Symbolizer symbolizer_;
  mutable std::mutex mutex_;
  Accepted *expected_ = nullptr;
  Known known_{};
  std::set<std::string> claimed_;  // signatures
};

}  // namespace tagheap::fuzz
