#include "fuzz/audit/triage.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstring>
#include <utility>

#include "fuzz/reproduce/shrink.hpp"
#include "tools/common/process.hpp"
#include "tools/common/tool.hpp"

namespace tagheap::fuzz {
namespace {

namespace fs = std::filesystem;

// A fault that shows in a plainer call too is the same fault. But realloc rounds a size by code of its own.
bool is_as_plain(Rule rule, CallClass now, CallClass before) {
  now = now.as_seen_by(rule);
  before = before.as_seen_by(rule);
  const bool has_own_rounding = rule == Rule::impossible_request && before.call == OpKind::realloc;
  const bool by_call =
      now.call == before.call ||
      (now.call == OpKind::malloc && info(before.call).is(kTakesSize) && !has_own_rounding) ||
      (now.call == OpKind::realloc && before.call == OpKind::aligned_realloc);
  const bool by_edge_case =
      now.edge_case == before.edge_case || now.edge_case == EdgeCase::none ||
      (now.edge_case == EdgeCase::huge_size && before.edge_case == EdgeCase::wrapping_size);
  return before.edge_case == EdgeCase::unknown_call || info(rule).is(kOfCounter) ||
         (now.is_set_up == before.is_set_up && by_call && by_edge_case);
}

std::string without_number(const std::string &key) { return key.substr(0, key.find('#')); }

// A sanitizer's words hold addresses, which differ from run to run.
std::string without_addresses(const std::string &words) {
  std::string plain = words;
  for (std::size_t at = 0; (at = plain.find(" 0x", at)) != std::string::npos; at += 2)
    plain.replace(
        at + 1, std::min(plain.find_first_not_of("0123456789abcdef", at + 3), plain.size()) - at - 1, "...");
  if (!plain.empty()) plain[0] = static_cast<char>(std::tolower(static_cast<unsigned char>(plain[0])));
  return plain;
}

bool covers(const Accepted &accepted, Rule rule, const Identity &found) {
  if (accepted.is_whole_function && accepted.rule == Rule::capacity && rule == Rule::lost_memory)
    return accepted.occurs;
  if (!accepted.has_key(found.key)) return false;
  if (accepted.signature == found.signature() || !accepted.has_calls) return true;
  const bool was_ordinary = family_of(accepted.edge_case) == EdgeCase::none;
  if (found.family != EdgeCase::none)
    return accepted.is_whole_function || found.family == family_of(accepted.edge_case);
  if (!was_ordinary) return found.key.ends_with(name_of(accepted.edge_case));
  return !accepted.is_repeatable || (accepted.is_whole_function && rule == Rule::undefined_behaviour);
}

// A reproducer of a hang has shown it once it has blocked, or has run for a second.
std::optional<int> status_of(tool::Process &reproducer, Rule rule) {
  constexpr unsigned kTenthsOfPatience = 150;
  constexpr unsigned kTenthsAsleep = 4;
  std::optional<int> status;
  for (unsigned tenths = 0, asleep = 0; tenths < kTenthsOfPatience; ++tenths) {
    if ((status = reproducer.wait_for(std::chrono::milliseconds(100)))) break;
    asleep = reproducer.child().is_asleep() ? asleep + 1 : 0;
    if (rule == Rule::hang &&
        (asleep == kTenthsAsleep || reproducer.child().cpu_seconds() > WorkerRequest::kHangSeconds / 2))
      break;
  }
  return status;
}

std::vector<Sanitizer> builds_for(Rule rule, const Report &report) {
  if (rule == Rule::undefined_behaviour && report.target.has_cxx)
    return {Sanitizer::undefined, Sanitizer::undefined_by_clang};
  if (rule == Rule::undefined_behaviour) return {Sanitizer::undefined};
  if (rule == Rule::memory_error) return {Sanitizer::address};
  if (!report.target.instrumented) return {Sanitizer::none};
  return {Sanitizer::none, Sanitizer::address};
}

}  // namespace

Known Triage::known() const {
  const std::lock_guard alone(mutex_);
  return known_;
}

bool Triage::is_closed() const {
  const std::lock_guard alone(mutex_);
  return terms_.stops_at_first && report_.new_findings() != 0;
}

// A call with two edge cases may fail for either. And an accepted fault on an edge case may do damage that a
// later, ordinary call dies of.
Identity Triage::identify(const Outcome &outcome) const {
  Identity identity = symbolizer_.identify(outcome);
  const std::lock_guard alone(mutex_);
  for (const EdgeCaseInfo &row : kEdgeCases) {
    const EdgeCase family = family_of(row.edge_case);
    if (identity.family != EdgeCase::none && (outcome.edge_cases & bit_of(row.edge_case)) != 0 &&
        claimed_.contains(identity.signature_as(family)))
      identity.family = family;
  }
  for (const Accepted &accepted : terms_.accepted) {
    if (identity.has_line && identity.family == EdgeCase::none && accepted.occurs &&
        accepted.has_key(identity.key) && (outcome.edge_cases_met & bit_of(accepted.edge_case)) != 0)
      identity.family = family_of(accepted.edge_case);
  }
  return identity;
}

// What fails on ordinary calls may well fail in the same place on an edge case.
bool Triage::is_claimed(const Identity &identity) const {
  const std::lock_guard alone(mutex_);
  return claimed_.contains(identity.signature()) || claimed_.contains(identity.signature_as(EdgeCase::none));
}

// A damaged heap crashes at line after line, so a few new findings stand for one function.
bool Triage::claim(const Identity &identity) {
  constexpr std::ptrdiff_t kMostOfKey = 3;
  if (is_claimed(identity)) return false;
  const std::lock_guard alone(mutex_);
  const auto is_like = [&](const FindingReport &found) {
    return !found.is_known && found.finding.rule != Rule::undefined_behaviour &&
           without_number(found.key) == identity.key;
  };
  return std::ranges::count_if(report_.findings, is_like) < kMostOfKey &&
         claimed_.insert(identity.signature()).second;
}

bool Triage::is_expected(Rule rule, const Identity &identity, EdgeCase edge_case) {
  if (expected_ == nullptr || expected_->occurs || expected_->rule != rule) return false;
  if (expected_->key.empty()) expected_->key = identity.key, expected_->edge_case = edge_case;
  if (!expected_->has_key(identity.key) ||
      (info(rule).is(kFatal) && family_of(edge_case) != family_of(expected_->edge_case)))
    return false;
  expected_->signature = identity.signature();
  return expected_->occurs = true;
}

void Triage::learn(const Outcome &outcome) {
  const std::lock_guard alone(mutex_);
  if (outcome.site != 0) known_.add_site(outcome.site);
  if (!info(outcome.finding->rule).is(kFatal)) known_.add(outcome.finding->rule, outcome.call_class);
}

// `outcome` becomes that of the scenario given.
Scenario Triage::shrunk(Supervisor &supervisor, Outcome &outcome, double seconds) const {
  const Rule rule = outcome.finding->rule;
  const Identity first = identify(outcome);
  const Clock::time_point deadline = after(seconds);
  bool is_duplicate = false;
  std::string latest = first.signature();
  const Trial fails = [&](const Scenario &candidate) -> std::optional<Scenario> {
    Outcome trial =
        supervisor.replay(candidate, rule, {"replay", deadline, 0, {}, WorkerRequest::kHangSeconds / 20});
    if (!trial.finding || trial.finding->rule != rule) return std::nullopt;
    const Identity now = identify(trial);
    if (first.is_exact ? now.key != first.key : !is_as_plain(rule, trial.call_class, outcome.call_class))
      return std::nullopt;
    // It must not shrink into another failure of the function, which may be an accepted one.
    const bool is_plainer =
        (trial.edge_cases & ~outcome.edge_cases) == 0 && now.place.line == first.place.line;
    if (first.is_exact && !is_plainer && now.signature() != latest) return std::nullopt;
    latest = now.signature();
    is_duplicate = latest != first.signature() && is_claimed(now);
    outcome = std::move(trial);
    return supervisor.shared().scenario();
  };
  return shrink(supervisor.shared().scenario(), fails, [&] {
    return !terms_.shrinks || is_duplicate || tool::was_interrupted || Clock::now() > deadline;
  });
}

void Triage::record(Supervisor &supervisor, const Outcome &outcome, FindingReport &found) const {
  constexpr double kSeconds = 10;
  const fs::path recording = supervisor.scratch() / "recording";
  WorkerRequest request{"record", after(kSeconds), 0, {recording}, WorkerRequest::kHangSeconds, true};
  request.outlasts_interrupt = true;
  fs::remove(recording);
  const Outcome again = supervisor.replay(found.scenario, found.finding.rule, request);
  found.replays = again.finding && again.finding->rule == found.finding.rule;
  const Outcome &told = found.replays ? again : outcome;
  found.finding = *told.finding;
  found.output = told.output;
  found.place = identify(told).place;
  found.log = read_call_log(recording);
  if (!found.replays) found.log.frames.clear();
  if (found.finding.rule == Rule::undefined_behaviour)
    found.finding.detail = without_addresses(found.finding.detail);
}

// With the plainest compiler that shows the fault.
void Triage::reproduce(FindingReport &found, const fs::path &scratch) const {
  const Rule rule = found.finding.rule;
  const std::vector<Sanitizer> builds = builds_for(rule, report_);
  const bool may_die = info(rule).is(kFatal) || found.log.check.check() == CheckKind::writable;
  try {
    for (const Sanitizer sanitizer : builds) {
      out_.save_reproducer(report_, found, sanitizer);
      if (!found.replays) break;
      const tool::Finished built =
          tool::run({as_one(found.build), {"TMPDIR=" + scratch.string()}, -1, scratch});
      found.failure = built.status != 0 ? "does not build" : "passes";
      if (built.status != 0) found.output += "\nBuilding the reproducer:\n" + built.output;
      if (built.status != 0) continue;
      tool::Process run({{scratch / "reproducer"}, {"ASAN_OPTIONS=detect_leaks=0:symbolize=0"}, -1, scratch});
      const std::optional<int> status = status_of(run, rule);
      const bool says_so =
          run.output().find(fmt::format("broken rule: {}\n", info(rule).name)) != std::string::npos;
      if (status != 0 && !says_so) found.failure = "fails for another reason";
      if (status == 0 || !(says_so || may_die)) continue;
      found.failure.clear();
      return out_.save_reproducer(report_, found, sanitizer);
    }
  } catch (const tool::Interrupted & /*stop*/) {
    found.failure = "was not tried, since the audit was interrupted";
  }
  out_.save_reproducer(report_, found, builds[0]);
}

// A search inspects the heap only now and then, so a process may die of a fault that an earlier call would
// have shown.
bool Triage::investigate(Supervisor &supervisor, const std::string &stage, const Outcome &outcome,
                         double seconds) {
  const RuleInfo &broken = info(outcome.finding->rule);
  const bool may_be_late =
      broken.is(kFatal) && !broken.is(kSampled) && supervisor.shared().backs_off && !outcome.was_probing;
  if (!may_be_late || is_claimed(identify(outcome))) return examine(supervisor, stage, outcome, seconds);
  const Outcome exact =
      supervisor.replay(supervisor.shared().scenario(), outcome.finding->rule, {"replay", after(seconds)});
  return examine(supervisor, stage, exact.finding ? exact : outcome, seconds);
}

bool Triage::examine(Supervisor &supervisor, const std::string &stage, const Outcome &first, double seconds) {
  SharedState &shared = supervisor.shared();
  const Rule rule = first.finding->rule;
  const Identity first_seen = identify(first);
  learn(first);
  const bool is_accepted = is_expected(rule, first_seen, first.call_class.edge_case);
  if (is_closed() || !claim(first_seen)) return false;
  fmt::print(stderr, "         found: {}{}\n", tool::printable(first_seen.key),
             is_accepted ? "" : "; shrinking");

  // A rule that the measuring of capacity broke is in that measuring's own calls, which are now the scenario.
  const Capabilities capabilities = shared.capabilities;
  if (first.was_probing) shared.capabilities.unprobed = UINT64_MAX;
  Outcome last = first;
  FindingReport found{*first.finding, stage,
                      is_accepted ? shared.scenario() : shrunk(supervisor, last, seconds)};

  const Identity identity = identify(last);
  found.key = identity.key;
  found.call_class = last.call_class;
  bool is_new = identity.signature() == first_seen.signature() || claim(identity);
  if (is_new) record(supervisor, last, found);
  shared.capabilities = capabilities;
  learn(last);

  // What a subject takes from the C library is lost with each heap, and adds up through no fault of its own.
  if (rule == Rule::runaway_memory && !found.replays && report_.target.roles.contains("malloc")) {
    update([&](Report & /*report*/) { claimed_.erase(first_seen.signature()); });
    is_new = false;
  }
  if (!is_new) return false;
  update([&](Report & /*report*/) { out_.name_reproducers(found); });
  reproduce(found, supervisor.scratch());
  return add(std::move(found), identity);
}

bool Triage::add(FindingReport found, const Identity &identity) {
  const std::lock_guard alone(mutex_);
  if (terms_.stops_at_first && report_.new_findings() != 0) return out_.remove_reproducers(found), false;
  for (Accepted &accepted : terms_.accepted) {
    if (covers(accepted, found.finding.rule, identity)) found.is_known = accepted.occurs = true;
  }
  const std::ptrdiff_t earlier = std::ranges::count(
      report_.findings, identity.key, [](const FindingReport &other) { return without_number(other.key); });
  if (earlier != 0) found.key += fmt::format("#{}", earlier + 1);
  report_.findings.push_back(std::move(found));
  out_.save(report_);  // which then outlives a kill
  return !report_.findings.back().is_known;
}

void Triage::add_remarks(const SharedState &shared) {
  const std::lock_guard alone(mutex_);
  for (const Remark &remark :
       std::span(shared.remarks, std::min<std::size_t>(shared.remark_count, SharedState::kMostRemarks))) {
    const Place place = symbolizer_.place_of(remark.site);
    const auto is_same = [&](const RemarkReport &other) {
      return other.place.file == place.file && other.place.line == place.line;
    };
    if (std::none_of(report_.remarks.begin(), report_.remarks.end(), is_same))
      report_.remarks.push_back(
          {without_addresses({remark.text, strnlen(remark.text, sizeof remark.text)}), place});
  }
}

}  // namespace tagheap::fuzz
