// The findings of one audit. Any worker's supervisor may bring one: it is told from those before it, shrunk,
// written down as C, and tried as that.
#pragma once

#include <mutex>
#include <set>

#include "fuzz/audit/identity.hpp"
#include "fuzz/audit/out_folder.hpp"

namespace tagheap::audit {

class Casebook {
 public:
  struct Terms {
    bool shrinks = true;
    bool stops_at_first = false;
  };

  Casebook(Report &report, const OutFolder &out, Terms terms)
      : report_(report), out_(out), terms_(terms), locator_(report.target) {}

  // The scenario is in the supervisor's journal. True where the finding is a new one.
  bool investigate(Supervisor &supervisor, const std::string &stage, const Outcome &outcome, double seconds);

  // One that has its reproducer already.
  void add(FindingReport found);

  void add_remarks(const fuzz::Journal &journal);
  fuzz::Known known() const;
  bool is_closed() const;

  // Runs `change` on the report with no other thread at it.
  template <class Change>
  void update(Change change) {
    const std::lock_guard alone(mutex_);
    change(report_);
  }

 private:
  bool claim(const std::string &key);
  bool is_claimed(const std::string &key) const;
  void learn(const Outcome &outcome);
  fuzz::Scenario shrunk(Supervisor &supervisor, Outcome &outcome, double seconds) const;
  void narrate(Supervisor &supervisor, const Outcome &outcome, FindingReport &found) const;
  void reproduce(FindingReport &found, const std::filesystem::path &scratch) const;

  Report &report_;
  const OutFolder &out_;
  const Terms terms_;
  const Locator locator_;
  mutable std::mutex mutex_;
  fuzz::Known known_{};
  std::set<std::string> claimed_;
};

}  // namespace tagheap::audit
