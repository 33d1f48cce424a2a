#include "fuzz/audit/audit.hpp"

#include <fmt/format.h>
#include <tagheap/subject.h>
#include <unistd.h>

#include <algorithm>

#include <future>
#include <utility>

#include "fuzz/audit/excuses.hpp"
#include "fuzz/audit/line_coverage.hpp"
#include "fuzz/audit/threads.hpp"
#include "fuzz/audit/totals.hpp"
#include "fuzz/audit/triage.hpp"
#include "tools/common/tool.hpp"
#include "tools/formats/ops_reader.hpp"
#include "tools/formats/traces/trace_reader.hpp"

namespace tagheap::fuzz {
namespace {

namespace fs = std::filesystem;

// As a worker takes a trace, since a 32-bit one has none of the readers: a file of its operations, and its
// peak.
Words unpacked(TraceReader &reader, const fs::path &path) {
  tool::OutputFile file(path);
  std::string records;
  const std::uint64_t peak = peak_live_bytes(reader, [&](const Operation &call) {
    records.append(reinterpret_cast<const char *>(&call), sizeof call);
    if (records.size() > kMiB) file.write(std::exchange(records, {}));
  });
  file.write(records);
  file.commit();
  return {path, std::to_string(peak)};
}

// How a stage goes on after a finding: from its start if it can now pass that, at its next case, or at
// random.
enum class Then { repeats, resumes, searches };

class Auditor {
 public:
  Auditor(const Target &target, const Plan &plan, const OutFolder &out)
      : plan_(plan),
        out_(out),
        report_{target, plan.seed},
        triage_(report_, out, {plan.shrinks, plan.stop_at_first, plan.baseline.accepted}) {
    for (unsigned job = 0; job < plan.jobs; ++job)
      supervisors_.emplace_back(target, scratch_.path() / std::to_string(job));
  }

  Report run() {
    try {
      describe();
      if (!plan_.baseline.accepted.empty()) revisit();
      if (plan_.replays.empty()) search();
      for (const std::string &file : plan_.replays) replay(file);
      tool::stop_if_interrupted();
      if (lack_ && report_.new_findings() == 0) std::rethrow_exception(lack_);
      if (!stopped()) note_gone();
      report_.interrupted = false;
    } catch (const tool::Interrupted & /*stop*/) {
      fmt::print(stderr, "interrupted\n");
    }
    total_up(supervisors_, threaded_calls_, report_);
    for (Supervisor &supervisor : supervisors_) triage_.add_remarks(supervisor.shared());
    report_.not_asked = excuses_of(report_, plan_);
    report_.seconds = elapsed();
    out_.save(report_);
    return report_;
  }

 private:
  void describe() {
    constexpr double kSeconds = 60;
    SharedState &shared = supervisors_[0].shared();
    shared.capabilities.demands = plan_.demands;
    for (Supervisor &supervisor : supervisors_) locate_counters(report_.target, supervisor.shared().coverage);
    supervisors_[0].run({"describe", after(kSeconds)});
    report_.facts = shared.facts;
    report_.capabilities = shared.capabilities;
    for (Supervisor &supervisor : supervisors_) supervisor.shared().capabilities = shared.capabilities;
  }

  // Each accepted finding is tried first, so that whether it is still there does not depend on the seed.
  void revisit() {
    constexpr double kSeconds = 60;
    StageReport all{announced("known findings")};
    for (Accepted &accepted : triage_.accepted()) {
      if (!accepted.has_calls) continue;
      triage_.expect(&accepted);
      all +=
          pursue(supervisors_[0], all.name, {"replay", after(kSeconds)}, Then::repeats, &accepted.scenario);
    }
    triage_.expect(nullptr);
    all.seconds = elapsed();
    if (all.remark == "stopped early") all.remark.clear();
    add(all);
    for (const FindingReport &found : report_.findings) {
      for (Supervisor &supervisor : supervisors_) {
        if (found.is_known && !info(found.finding.rule).is(kSurvivable))
          supervisor.shared().backoff.add_for_good(found.call_class.edge_case);
      }
    }
  }

  void note_gone() {
    for (const Accepted &accepted : triage_.accepted()) {
      const bool was_tried = accepted.has_calls || (plan_.threads != 0 && plan_.wants("threads"));
      if (was_tried && !accepted.occurs) report_.gone.push_back(accepted);
    }
  }

  // Too little work is an error only where nothing new is found, so it waits for the end.
  template <class Requirement>
  void require(Requirement requirement) try {
    requirement();
  } catch (const std::runtime_error & /*lack*/) {
    if (!lack_) lack_ = std::current_exception();
    if (plan_.baseline.has_served && report_.new_findings() == 0 &&
        work_of(supervisors_).requests_served == 0)
      demand_service();
  }

  // That a subject serves nothing at all is a finding, where its baseline did.
  void demand_service() {
    constexpr double kSeconds = 60;
    const Scenario one_request{{}, {{OpKind::malloc, 0, 1}}};
    Demands &demands = supervisors_[0].shared().capabilities.demands;

    demands.must_serve = true;
    add(pursue(supervisors_[0], announced("one request"), {"replay", after(kSeconds)}, Then::repeats,
               &one_request));
    demands.must_serve = false;
  }

  double elapsed() const { return Seconds(Clock::now() - start_).count(); }
  double seconds_searched() const { return std::max(0.0, elapsed() - seconds_off_search_); }
  double seconds_left() const {
    return std::max({0.0, plan_.seconds - elapsed(), plan_.least_search - seconds_searched()});
  }
  bool stopped() const { return tool::was_interrupted || triage_.is_closed(); }

  std::uint64_t share_of(std::uint64_t parts) const {
    return plan_.operations == 0 ? 0 : (plan_.operations - 1) / parts + 1;
  }

  // Each stage may use its weight's share of the time still left, so what one leaves goes to those after it.
  void search() {
    const struct {
      std::string_view name;
      double weight;
      void (Auditor::*run)(double);
    } stages[] = {{"directed", 9, &Auditor::directed},
                  {"threads", plan_.threads != 0 ? 2.5 : 0, &Auditor::threads},
                  {"models", 1.5, &Auditor::models},
                  {"traces", 3, &Auditor::traces},
                  {"damage", report_.facts.can_damage ? 1.5 : 0, &Auditor::damage},
                  {"fuzz", 6, &Auditor::operations}};
    const Work earlier = work_of(supervisors_);
    seconds_off_search_ = elapsed();
    double weights = 0;
    for (const auto &[name, weight, run] : stages) weights += plan_.wants(name) ? weight : 0;
    for (const auto &[name, weight, run] : stages) {
      if (!plan_.wants(name) || weight == 0 || stopped()) continue;
      (this->*run)(seconds_left() * weight / weights);
      weights -= weight;
    }
    Work work = work_of(supervisors_, earlier);
    work.operations += threaded_calls_;
    require([&] { require_search(report_, plan_, work, seconds_searched()); });
  }

  // On one core, so that each audit meets the same cases in the same order.
  void directed(double seconds) {
    add(pursue(supervisors_[0], announced("directed edges"), {"directed", after(seconds), plan_.operations},
               Then::resumes));
  }

  void models(double seconds) {
    on_every_core("RapidCheck models", {"models",
                                        after(seconds),
                                        share_of(plan_.jobs),
                                        {tool::installed("libexec/tagheap/rapidcheck-runs")}});
  }
  void operations(double seconds) { fuzz("fuzz", "operations", seconds); }
  void damage(double seconds) { fuzz("damage", "damage", seconds); }

  void threads(double seconds) {
    announced(fmt::format("{} threads", plan_.threads));
    add(try_threads(report_, plan_.threads, seconds, plan_.operations, out_, triage_));
    threaded_calls_ = std::max<std::uint64_t>(report_.stages.back().operations, 1);
  }

  // The workers share what they find through its folder, where it also outlives an interrupt.
  void fuzz(const std::string &request, const std::string &corpus, double seconds) {
    const bool is_kept = !plan_.corpus.empty();
    const fs::path found = !is_kept            ? scratch_.path() / corpus
                           : request == "fuzz" ? plan_.corpus
                                               : plan_.corpus / corpus;
    fs::create_directories(found);
    const fs::path seeds = tool::installed("share/tagheap/corpus/v1") / corpus;
    const bool prunes = is_kept && report_.target.instrumented;
    on_every_core((report_.target.instrumented ? "libFuzzer " : "random ") + corpus,
                  {request, after(prunes ? seconds * 0.9 : seconds), share_of(plan_.jobs), {found, seeds}});
    if (prunes) prune(request, found, after(std::max(seconds / 4, 2.0)));
  }

  void prune(const std::string &request, const fs::path &corpus, Clock::time_point deadline) {
    Supervisor &supervisor = supervisors_[0];
    SharedState &shared = supervisor.shared();
    shared.known = triage_.known();
    shared.backs_off = true;

    while (shared.coverage.block_count != 0 && !stopped() && Clock::now() < deadline &&
           supervisor.run({"prune-" + request, deadline, 0, {corpus}}).finding)
      shared.known.add_site(shared.cursor);
  }

  // A trace is read through first, so a short audit gives its time to fewer of them.
  void traces(double seconds) {
    constexpr double kLeastShare = 2;
    const std::vector<fs::path> files = tool::files_in(tool::installed("share/tagheap/traces"));
    const Clock::time_point deadline = after(seconds);
    std::atomic<std::size_t> next = 0;
    for_each_supervisor([&](Supervisor &supervisor) {
      for (std::size_t index = 0; (index = next++) < files.size() && !stopped();) {
        const double left = Seconds(deadline - Clock::now()).count();
        if (left < kLeastShare / 2) break;
        const std::size_t rounds_left = (files.size() - index - 1) / plan_.jobs + 1;
        const double share = std::max(left / static_cast<double>(rounds_left), std::min(left, kLeastShare));
        const Clock::time_point until = after(share);
        const std::string name = announced("trace " + files[index].stem().stem().string());
        TraceReader reader(files[index].string());
        add(pursue(supervisor, name,
                   {"trace", until, share_of(files.size()), unpacked(reader, supervisor.scratch() / "trace")},
                   Then::repeats));
      }
    });
  }

  // A file that the user named is run to its end, however long that takes.
  void replay(const std::string &file) {
    constexpr double kWeek = 7 * 24 * 3600;
    const std::string name = fs::path(file).filename().string();
    Supervisor &supervisor = supervisors_[0];
    const Work earlier = work_of(supervisors_);
    const auto did_work = [&] { require_replay(file, work_of(supervisors_, earlier)); };
    std::unique_ptr<Source> source = Source::of_file(file);
    if (is_ops_file(*source)) {
      const Scenario scenario = read_ops(std::move(source), kOpsGrammar);
      add(pursue(supervisor, announced("replay " + name), {"replay", after(kWeek)}, Then::repeats,
                 &scenario));
      // A reproducer of a fault in the set-up has no calls.
      if (!scenario.operations.empty()) require(did_work);
      return;
    }
    TraceReader reader(std::move(source));
    const Words trace = unpacked(reader, supervisor.scratch() / "trace");
    for (const std::string &warning : reader.warnings())
      fmt::print(stderr, "warning: {}\n", tool::printable(warning));
    add(pursue(supervisor, announced("trace " + name), {"trace", after(kWeek), 0, trace}, Then::repeats));
    require(did_work);
  }

  template <class Work>
  void for_each_supervisor(Work work) {
    std::vector<std::future<void>> running;
    for (Supervisor &supervisor : supervisors_)
      running.push_back(std::async(std::launch::async, [&] { work(supervisor); }));
    for (std::future<void> &done : running) done.get();
  }

  void on_every_core(const std::string &name, const WorkerRequest &request) {
    StageReport all{announced(name)};
    for_each_supervisor([&](Supervisor &supervisor) {
      const StageReport done = pursue(supervisor, name, request, Then::searches);
      triage_.update([&](Report & /*report*/) { all += done; });
    });
    add(all);
  }

  StageReport pursue(Supervisor &supervisor, const std::string &name, WorkerRequest request, Then then,
                     const Scenario *scenario = nullptr) {
    constexpr std::uint64_t kLongBackoff = 2048;
    constexpr unsigned kDeathsBySeeds = 8;
    constexpr std::uint64_t kWorkOfRestart =
        200;  // or --operations would never end a search whose runs all die
    const Clock::time_point began = Clock::now();
    SharedState &shared = supervisor.shared();
    StageReport done{name};
    std::uint64_t work_limit = request.operations == 0 ? 0 : shared.work() + request.operations;
    bool has_hung = false;
    bool broke = false;
    bool is_out_of_work = false;
    for (unsigned deaths = 0; !stopped();) {
      const std::uint64_t operations = shared.operations;
      const std::uint64_t scenarios = shared.scenarios;
      if (scenario != nullptr) shared.load(*scenario);
      shared.known = triage_.known();
      // Each hang takes seconds, which the other edges need.
      shared.backs_off = then == Then::searches || (then == Then::resumes && has_hung);
      request.seed = plan_.seed + launches_++;
      request.on_tick = [&] { return show_progress(), !stopped(); };
      shared.work_limit = work_limit;
      const Outcome outcome = supervisor.run(request);
      is_out_of_work = shared.is_out_of_work();
      shared.work_limit = 0;
      done.operations += shared.operations - operations;
      done.scenarios += shared.scenarios - scenarios;
      done.is_finished = shared.finished;

      broke = outcome.finding.has_value();
      if (!broke) break;
      const Rule rule = outcome.finding->rule;
      const bool is_region_large = shared.region.length > RegionSpec{}.length;
      const bool can_pass = info(rule).is(kSurvivable) || (outcome.site != 0 && shared.has_finding);
      if (!can_pass && outcome.was_probing) shared.stop_probing(outcome.call_class);
      const Clock::time_point found_at = Clock::now();
      const std::uint64_t work_when_found = shared.work();
      if (triage_.investigate(supervisor, name, outcome, std::clamp(seconds_left() / 6, 1.0, 10.0)))
        done.remark = "broke a rule";
      // Shrinking and building do not cut a stage short.
      const Clock::duration triaged = Clock::now() - found_at;
      seconds_off_search_ += Seconds(triaged).count();
      if (work_limit != 0) work_limit += shared.work() - work_when_found;
      if (then == Then::searches && work_limit > kWorkOfRestart) work_limit -= kWorkOfRestart;
      request.deadline =
          std::max(request.deadline, std::min(request.deadline + triaged, after(seconds_left())));
      has_hung = has_hung || info(rule).is(kSampled);

      if (!can_pass) shared.backoff.add(outcome.call_class, shared.scenarios, kLongBackoff);

      if (!can_pass && then == Then::searches && outcome.call_class.is_set_up && is_region_large)
        shared.capabilities.note(Trait::needs_small_region);
      // A seed, or an input of the corpus, that kills the worker would do so at every restart.
      if (!can_pass && then == Then::searches && request.stage != "models" &&
          ++deaths % kDeathsBySeeds == 0) {
        request.arguments = {deaths == kDeathsBySeeds
                                 ? request.arguments[0]
                                 : (supervisor.scratch() / std::to_string(deaths)).string()};
        fs::create_directories(request.arguments[0]);
      }
      if ((then == Then::repeats && !can_pass && !outcome.was_probing) || Clock::now() > request.deadline ||
          is_out_of_work)
        break;
    }
    if (done.remark.empty() && tool::was_interrupted) done.remark = "interrupted";
    if (done.remark.empty() && then != Then::searches && !done.is_finished)
      done.remark = is_out_of_work                             ? "cut short by --operations"
                    : broke || Clock::now() < request.deadline ? "stopped early"
                                                               : "cut short by the time limit";
    done.seconds = Seconds(Clock::now() - began).count();
    return done;
  }

  std::string announced(const std::string &stage) const {
    fmt::print(stderr, "[{:3.0f} s] {:<28}\n", elapsed(), tool::printable(stage));
    return stage;
  }

  void add(const StageReport &stage) {
    triage_.update([&](Report &report) { report.stages.push_back(stage); });
  }

  void show_progress() {
    static const bool terminal = isatty(STDERR_FILENO) != 0;
    if (elapsed() < next_progress_) return;
    next_progress_ = elapsed() + (terminal ? 0.2 : 10);
    const std::uint64_t operations = work_of(supervisors_).operations;
    if (operations != 0)
      fmt::print(stderr, "[{:3.0f} s]   {} operations{}", elapsed(), tool::grouped(operations),
                 terminal ? "\x1b[K\r" : "\n");
  }

  const Plan &plan_;
  const OutFolder &out_;
  const Clock::time_point start_ = Clock::now();
  std::atomic<double> next_progress_ = 0;
  tool::ScratchFolder scratch_;
  Report report_;
  Triage triage_;
  Supervisors supervisors_;
  std::atomic<std::uint64_t> launches_ = 0;
  std::uint64_t threaded_calls_ = 0;
  std::atomic<double> seconds_off_search_ = 0;
  std::exception_ptr lack_;
};

}  // namespace

Report audit(const Target &target, const Plan &plan, const OutFolder &out) {
  return Auditor(target, plan, out).run();
}

}  // namespace tagheap::fuzz
