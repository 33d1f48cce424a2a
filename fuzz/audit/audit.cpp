#include "fuzz/audit/audit.hpp"

#include <fmt/format.h>
#include <tagheap/subject.h>
#include <unistd.h>

#include <algorithm>
#include <deque>
#include <future>
#include <utility>

#include "fuzz/audit/threads.hpp"
#include "fuzz/audit/triage.hpp"
#include "tools/common/tool.hpp"
#include "tools/formats/ops_reader.hpp"
#include "tools/formats/traces/trace_reader.hpp"

namespace tagheap::audit {
namespace {

namespace fs = std::filesystem;
using fuzz::Rule;

// As a worker takes a trace, since a 32-bit one has none of the readers: a file of its operations, and its
// peak.
Words unpacked(fuzz::TraceReader &reader, const fs::path &path) {
  tool::OutputFile file(path);
  std::string records;
  const std::uint64_t peak = fuzz::peak_live_bytes(reader, [&](const fuzz::Operation &call) {
    records.append(reinterpret_cast<const char *>(&call), sizeof call);
    if (records.size() > fuzz::kMiB) file.write(std::exchange(records, {}));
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
        casebook_(report_, out, {plan.shrinks, plan.stop_at_first, plan.accepted}) {
    for (unsigned job = 0; job < plan.jobs; ++job)
      supervisors_.emplace_back(target, scratch_.path() / std::to_string(job));
  }

  Report run() {
    try {
      describe();
      if (!plan_.accepted.empty()) revisit();
      if (plan_.replays.empty()) search();
      for (const std::string &file : plan_.replays) replay(file);
      tool::stop_if_interrupted();
      if (report_.findings.empty() && plan_.replays.empty()) require_work_done();
      if (!stopped()) note_gone();
      report_.interrupted = false;
    } catch (const tool::Interrupted & /*stop*/) {
      fmt::print(stderr, "interrupted\n");
    }
    total_up();
    out_.save(report_);
    return report_;
  }

 private:
  void describe() {
    constexpr double kSeconds = 60;
    const fuzz::Journal &journal = supervisors_[0].journal();
    supervisors_[0].run({"describe", after(kSeconds)});
    report_.own_memory = (journal.promises & SUBJECT_OWN_MEMORY) != 0;
    report_.plain_malloc = journal.plain_malloc;
    report_.has_usable_size = journal.has_usable_size;
    for (Supervisor &supervisor : supervisors_) supervisor.journal().design = journal.design;
  }

  // Each accepted finding is tried first, so that whether it is still there does not depend on the seed.
  void revisit() {
    constexpr double kSeconds = 60;
    StageReport all{announced("known findings")};
    for (Accepted &accepted : casebook_.accepted()) {
      if (!accepted.has_calls) continue;
      casebook_.expect(&accepted);
      all +=
          pursue(supervisors_[0], all.name, {"replay", after(kSeconds)}, Then::repeats, &accepted.scenario);
    }
    casebook_.expect(nullptr);
    all.seconds = elapsed();
    if (all.remark == "stopped early") all.remark.clear();
    add(all);
    for (const FindingReport &found : report_.findings) {
      for (Supervisor &supervisor : supervisors_) {
        if (found.is_known && !is_survivable(found.finding.rule))
          supervisor.journal().detours.add_for_good(found.situation.oddity);
      }
    }
  }

  void note_gone() {
    for (const Accepted &accepted : casebook_.accepted()) {
      const auto is_it = [&](const FindingReport &found) { return found.key == accepted.key; };
      const bool was_tried =
          accepted.has_calls || (plan_.threads != 0 && wants("threads") && plan_.replays.empty());
      if (was_tried && std::none_of(report_.findings.begin(), report_.findings.end(), is_it))
        report_.gone.push_back(accepted);
    }
  }

  std::uint64_t sum(std::uint64_t fuzz::Journal::*total) {
    std::uint64_t all = 0;
    for (Supervisor &supervisor : supervisors_) all += supervisor.journal().*total;
    return all;
  }

  void require_work_done() {
    const Target &target = report_.target;
    if (sum(&fuzz::Journal::regions_accepted) == 0 && sum(&fuzz::Journal::scenarios) != 0) {
      throw std::runtime_error(
          fmt::format("{}: {} refused every region, so nothing was audited", target.name,
                      target.roles.contains("init") ? target.roles.at("init") : "subject_create"));
    }
    if (report_.stages.empty() && plan_.stages == Words{"damage"})
      throw std::runtime_error(
          target.name + ": the damage stage needs subject_check, subject_walk and SUBJECT_CHECK_IS_TOTAL");
    if (report_.stages.empty() && plan_.stages == Words{"threads"})
      throw std::runtime_error(target.name + ": the threads stage needs --threads N");
    if (report_.operations() == 0)
      throw std::runtime_error(target.name + ": no call was made in the time; raise --seconds");
    if (sum(&fuzz::Journal::scenarios) > 100 && total_tried(Rule::overlap) == 0) {
      throw std::runtime_error(target.name +
                               ": malloc never gave a block, so nothing was audited. If the heap must be "
                               "started first, name that function with --call init=NAME");
    }
  }

  std::uint64_t total_tried(Rule rule) {
    std::uint64_t all = 0;
    for (Supervisor &supervisor : supervisors_)
      all += supervisor.journal().tried[static_cast<unsigned>(rule)];
    return all;
  }

  void total_up() {
    for (unsigned index = 0; index < fuzz::kRules; ++index) {
      const Rule rule = static_cast<Rule>(index);
      const bool is_watched = rule < Rule::memory_error || report_.target.instrumented;
      report_.tried[index] = rule < Rule::crash        ? total_tried(rule)
                             : rule == Rule::data_race ? threaded_calls_
                             : is_watched              ? report_.operations()
                                                       : 0;
    }
    for (Supervisor &supervisor : supervisors_) {
      report_.design.traits |= supervisor.journal().design.traits;
      casebook_.add_remarks(supervisor.journal());
    }
    report_.seconds = elapsed();
  }

  double elapsed() const { return Seconds(Clock::now() - start_).count(); }
  double seconds_left() const { return std::max(0.0, plan_.seconds - elapsed()); }
  bool stopped() const { return tool::was_interrupted || casebook_.is_closed(); }

  bool wants(std::string_view stage) const {
    return plan_.stages.empty() ||
           std::find(plan_.stages.begin(), plan_.stages.end(), stage) != plan_.stages.end();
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
                  {"damage", supervisors_[0].journal().can_damage ? 1.5 : 0, &Auditor::damage},
                  {"fuzz", 6, &Auditor::operations}};
    double weights = 0;
    for (const auto &[name, weight, run] : stages) weights += wants(name) ? weight : 0;
    for (const auto &[name, weight, run] : stages) {
      if (!wants(name) || weight == 0 || stopped()) continue;
      (this->*run)(seconds_left() * weight / weights);
      weights -= weight;
    }
  }

  // On one core, so that each audit meets the same cases in the same order.
  void directed(double seconds) {
    add(pursue(supervisors_[0], announced("directed edges"), {"directed", after(seconds)}, Then::resumes));
  }

  void models(double seconds) {
    on_every_core("RapidCheck models",
                  {"models", after(seconds), 0, {tool::installed("libexec/tagheap/machines")}});
  }
  void operations(double seconds) { fuzz("fuzz", "operations", seconds); }
  void damage(double seconds) { fuzz("damage", "damage", seconds); }

  void threads(double seconds) {
    announced(fmt::format("{} threads", plan_.threads));
    add(try_threads(report_, plan_.threads, seconds, out_, casebook_));
    if (report_.target.is_source && report_.target.instrumented)
      threaded_calls_ = std::max<std::uint64_t>(report_.stages.back().operations, 1);
  }

  // The workers share what they find through its folder, where it also outlives an interrupt.
  void fuzz(const std::string &errand, const std::string &corpus, double seconds) {
    const bool is_kept = !plan_.corpus.empty();
    const fs::path found = !is_kept           ? scratch_.path() / corpus
                           : errand == "fuzz" ? plan_.corpus
                                              : plan_.corpus / corpus;
    fs::create_directories(found);
    const fs::path seeds = tool::installed("share/tagheap/corpus/v1") / corpus;
    const bool prunes = is_kept && report_.target.instrumented;
    on_every_core((report_.target.instrumented ? "libFuzzer " : "random ") + corpus,
                  {errand, after(prunes ? seconds * 0.9 : seconds), 0, {found, seeds}});
    if (prunes) prune(errand, found, after(std::max(seconds / 4, 2.0)));
  }

  void prune(const std::string &errand, const fs::path &corpus, Clock::time_point deadline) {
    const Binary binary(report_.target.library);
    Supervisor &supervisor = supervisors_[0];
    fuzz::Journal &journal = supervisor.journal();
    journal.known = casebook_.known();
    journal.takes_detours = true;
    const Words arguments{corpus, std::to_string(binary.counters_at), std::to_string(binary.counter_count)};
    while (binary.counter_count != 0 && !stopped() && Clock::now() < deadline &&
           supervisor.run({"prune-" + errand, deadline, 0, arguments}).finding)
      journal.known.add_site(journal.cursor);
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
        fuzz::TraceReader reader(files[index].string());
        add(pursue(supervisor, name, {"trace", until, 0, unpacked(reader, supervisor.scratch() / "trace")},
                   Then::repeats));
      }
    });
  }

  // A file that the user named is run to its end, however long that takes.
  void replay(const std::string &file) {
    constexpr double kWeek = 7 * 24 * 3600;
    const std::string name = fs::path(file).filename().string();
    Supervisor &supervisor = supervisors_[0];
    std::unique_ptr<fuzz::Source> source = fuzz::Source::of_file(file);
    if (fuzz::is_ops_file(*source)) {
      const fuzz::Scenario scenario = fuzz::read_ops(std::move(source));
      return add(pursue(supervisor, announced("replay " + name), {"replay", after(kWeek)}, Then::repeats,
                        &scenario));
    }
    fuzz::TraceReader reader(std::move(source));
    const Words trace = unpacked(reader, supervisor.scratch() / "trace");
    for (const std::string &warning : reader.warnings())
      fmt::print(stderr, "warning: {}\n", tool::printable(warning));
    add(pursue(supervisor, announced("trace " + name), {"trace", after(kWeek), 0, trace}, Then::repeats));
  }

  template <class Work>
  void for_each_supervisor(Work work) {
    std::vector<std::future<void>> running;
    for (Supervisor &supervisor : supervisors_)
      running.push_back(std::async(std::launch::async, [&] { work(supervisor); }));
    for (std::future<void> &done : running) done.get();
  }

  void on_every_core(const std::string &name, const Errand &errand) {
    StageReport all{announced(name)};
    for_each_supervisor([&](Supervisor &supervisor) {
      const StageReport done = pursue(supervisor, name, errand, Then::searches);
      casebook_.update([&](Report & /*report*/) { all += done; });
    });
    add(all);
  }

  StageReport pursue(Supervisor &supervisor, const std::string &name, Errand errand, Then then,
                     const fuzz::Scenario *scenario = nullptr) {
    constexpr std::uint64_t kLongDetour = 2048;
    constexpr unsigned kDeathsBySeeds = 8;
    const Clock::time_point began = Clock::now();
    fuzz::Journal &journal = supervisor.journal();
    StageReport done{name};
    bool finished = false;
    bool broke = false;
    for (unsigned deaths = 0; !stopped();) {
      const std::uint64_t operations = journal.operations;
      const std::uint64_t scenarios = journal.scenarios;
      if (scenario != nullptr) journal.load(*scenario);
      journal.known = casebook_.known();
      journal.takes_detours = then == Then::searches;
      errand.seed = plan_.seed + launches_++;
      errand.on_tick = [&] { return show_progress(), !stopped(); };
      const Outcome outcome = supervisor.run(errand);
      done.operations += journal.operations - operations;
      done.scenarios += journal.scenarios - scenarios;
      finished = journal.finished;
      note_coverage(outcome.output);
      broke = outcome.finding.has_value();
      if (!broke) break;
      const Rule rule = outcome.finding->rule;
      const Clock::time_point found_at = Clock::now();
      if (casebook_.investigate(supervisor, name, outcome, std::clamp(seconds_left() / 6, 1.0, 10.0)))
        done.remark = "broke a rule";
      // The edges matter most, so findings among them do not cut them short.
      if (then == Then::resumes)
        errand.deadline = std::max(
            errand.deadline, std::min(errand.deadline + (Clock::now() - found_at), after(seconds_left())));
      const bool can_pass = is_survivable(rule) || (outcome.site != 0 && journal.has_finding);
      if (!can_pass) journal.detours.add(outcome.situation, journal.scenarios, kLongDetour);
      if (!can_pass && outcome.was_probing) journal.design.stop_probing(outcome.situation);
      // A seed, or an input of the corpus, that kills the worker would do so at every restart.
      if (!can_pass && then == Then::searches && errand.stage != "models" && ++deaths % kDeathsBySeeds == 0) {
        errand.arguments = {deaths == kDeathsBySeeds
                                ? errand.arguments[0]
                                : (supervisor.scratch() / std::to_string(deaths)).string()};
        fs::create_directories(errand.arguments[0]);
      }
      if ((then == Then::repeats && !can_pass && !outcome.was_probing) || Clock::now() > errand.deadline)
        break;
    }
    if (done.remark.empty() && tool::was_interrupted) done.remark = "interrupted";
    if (done.remark.empty() && then != Then::searches && !finished)
      done.remark = broke || Clock::now() < errand.deadline ? "stopped early" : "cut short by the time limit";
    done.seconds = Seconds(Clock::now() - began).count();
    return done;
  }

  std::string announced(const std::string &stage) const {
    fmt::print(stderr, "[{:3.0f} s] {:<28}\n", elapsed(), tool::printable(stage));
    return stage;
  }

  void add(const StageReport &stage) {
    casebook_.update([&](Report &report) { report.stages.push_back(stage); });
  }

  // From libFuzzer's own log.
  void note_coverage(const std::string &log) {
    const auto number_after = [&](std::string_view marker) -> std::uint64_t {
      const std::size_t at = log.rfind(marker);
      return at == std::string::npos ? 0 : std::strtoull(&log[at + marker.size()], nullptr, 10);
    };
    casebook_.update([&](Report &report) {
      report.edges_covered = std::max(report.edges_covered, number_after(" cov: "));
      if (report.edges_covered != 0) report.edges = std::max(report.edges, number_after(" modules   ("));
    });
  }

  void show_progress() {
    static const bool terminal = isatty(STDERR_FILENO) != 0;
    if (elapsed() < next_progress_) return;
    next_progress_ = elapsed() + (terminal ? 0.2 : 10);
    const std::uint64_t operations = sum(&fuzz::Journal::operations);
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
  Casebook casebook_;
  std::deque<Supervisor> supervisors_;
  std::atomic<std::uint64_t> launches_ = 0;
  std::uint64_t threaded_calls_ = 0;
};

}  // namespace

Report audit(const Target &target, const Plan &plan, const OutFolder &out) {
  return Auditor(target, plan, out).run();
}

}  // namespace tagheap::audit
