#include "fuzz/audit/audit.hpp"

#include <fmt/format.h>
#include <tagheap/subject.h>
#include <unistd.h>

#include <algorithm>
#include <utility>

#include "fuzz/audit/shrink.hpp"
#include "fuzz/audit/supervisor.hpp"
#include "fuzz/support/ops_reader.hpp"
#include "fuzz/support/tool.hpp"
#include "fuzz/support/traces/trace_reader.hpp"

namespace tagheap::audit {
namespace {

namespace fs = std::filesystem;
using fuzz::Rule;
using fuzz::Scenario;

void save_as_recording(fuzz::TraceReader &reader, const fs::path &path) {
  tool::OutputFile file(path);
  std::string lines = fmt::format("tagheap-trace {}\n", fuzz::TraceReader::kRecordingVersion);
  for (fuzz::Operation call; reader.next(call);) {
    lines +=
        call.kind == fuzz::Kind::free ? fmt::format("f {}\n", call.slot)
        : call.kind == fuzz::Kind::aligned_alloc
            ? fmt::format("m {} {} {}\n", call.slot, call.extra, call.size)
            : fmt::format("{} {} {}\n", call.kind == fuzz::Kind::realloc ? 'r' : 'a', call.slot, call.size);
    if (lines.size() > fuzz::kMiB) file.write(std::exchange(lines, {}));
  }
  file.write(lines);
  file.commit();
}

class Auditor {
 public:
  Auditor(const Target &target, const Plan &plan, const OutFolder &out)
      : plan_(plan), out_(out), supervisor_(target, scratch_.path()), journal_(supervisor_.journal()) {
    report_.target = target;
    report_.seed = plan.seed;
  }

  Report run() {
    constexpr double kLoadSeconds = 30;
    supervisor_.run({"describe", after(kLoadSeconds)});
    report_.own_memory = (journal_.promises & SUBJECT_OWN_MEMORY) != 0;
    report_.plain_malloc = journal_.plain_malloc;
    report_.has_usable_size = journal_.has_usable_size;
    try {
      if (plan_.replays.empty()) search();
      for (const std::string &file : plan_.replays) replay(file);
      tool::stop_if_interrupted();
      if (report_.findings.empty() && plan_.replays.empty()) require_work_done();
      report_.interrupted = false;
    } catch (const tool::Interrupted & /*stop*/) {
      fmt::print(stderr, "interrupted\n");
    }
    save_report();
    return report_;
  }

 private:
  void require_work_done() const {
    const std::string &name = report_.target.name;
    if (journal_.regions_accepted == 0 && journal_.scenarios != 0)
      throw std::runtime_error(name + ": subject_create refused every region, so nothing was audited");
    if (report_.stages.empty() && plan_.stages == std::vector<std::string>{"damage"})
      throw std::runtime_error(
          name + ": the damage stage needs subject_check, subject_walk and SUBJECT_CHECK_IS_TOTAL");
    if (report_.operations() == 0)
      throw std::runtime_error(name + ": no call was made in the time; raise --seconds");
  }

  void save_report() {
    std::copy_n(journal_.tried, fuzz::kRules, report_.tried.begin());
    const unsigned watched =
        report_.target.instrumented ? fuzz::kRules : static_cast<unsigned>(Rule::memory_error);
    for (unsigned rule = static_cast<unsigned>(Rule::crash); rule < watched; ++rule)
      report_.tried[rule] = report_.operations();
    report_.traits = journal_.traits;
    report_.seconds = Seconds(Clock::now() - start_).count();
    out_.save(report_);
  }

  double seconds_left() const {
    return std::max(0.0, plan_.seconds - Seconds(Clock::now() - start_).count());
  }
  bool stopped() const { return tool::was_interrupted || (plan_.stop_at_first && !report_.findings.empty()); }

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
                  {"models", 2, &Auditor::models},
                  {"traces", 5, &Auditor::traces},
                  {"damage", journal_.can_damage ? 1.5 : 0, &Auditor::damage},
                  {"fuzz", 4, &Auditor::operations}};
    double weights = 0;
    for (const auto &[name, weight, run] : stages) weights += wants(name) ? weight : 0;
    for (const auto &[name, weight, run] : stages) {
      if (!wants(name) || weight == 0 || stopped()) continue;
      (this->*run)(seconds_left() * weight / weights);
      weights -= weight;
    }
  }

  void directed(double seconds) { stage("directed edges", {"directed", after(seconds)}, true); }
  void models(double seconds) { stage("RapidCheck models", {"models", after(seconds)}, true); }
  void operations(double seconds) { fuzz("fuzz", "operations", seconds); }
  void damage(double seconds) { fuzz("damage", "damage", seconds); }

  void fuzz(const std::string &errand, const std::string &corpus, double seconds) {
    const fs::path found = scratch_.path() / corpus;
    fs::create_directory(found);
    const fs::path seeds = tool::installed("share/tagheap/corpus/v1") / corpus;
    stage((report_.target.instrumented ? "libFuzzer " : "random ") + corpus,
          {errand, after(seconds), 0, {found, seeds}}, true);
  }

  // A trace is read through once for its peak, so a short audit gives its time to fewer of them.
  void traces(double seconds) {
    constexpr double kLeastShare = 2;
    const std::vector<fs::path> files = tool::files_in(tool::installed("share/tagheap/traces"));
    const Clock::time_point deadline = after(seconds);
    for (std::size_t index = 0; index < files.size() && !stopped(); ++index) {
      const double left = Seconds(deadline - Clock::now()).count();
      if (left < kLeastShare / 2) break;
      const double share =
          std::max(2 * left / static_cast<double>(files.size() - index + 1), std::min(left, kLeastShare));
      stage("trace " + files[index].stem().stem().string(), {"trace", after(share), 0, {files[index]}},
            false);
    }
  }

  // A file that the user named is run to its end, however long that takes.
  void replay(const std::string &file) {
    constexpr double kWeek = 7 * 24 * 3600;
    const std::string name = fs::path(file).filename().string();
    std::unique_ptr<fuzz::Source> source = fuzz::Source::of_file(file);
    if (fuzz::is_ops_file(*source)) {
      journal_.load(fuzz::read_ops(std::move(source)));
      return stage("replay " + name, {"replay", after(kWeek)}, false);
    }
    // The worker reads it twice, which a pipe does not allow.
    fuzz::TraceReader reader(std::move(source));
    const fs::path copy = scratch_.path() / "trace";
    save_as_recording(reader, copy);
    for (const std::string &warning : reader.warnings())
      fmt::print(stderr, "warning: {}\n", tool::printable(warning));
    stage("trace " + name, {"trace", after(kWeek), 0, {copy}}, false);
  }

  void stage(const std::string &name, Errand errand, bool restarts) {
    const Clock::time_point began = Clock::now();
    StageReport done{name, 0, 0, 0, ""};
    const std::size_t findings_before = report_.findings.size();
    bool finished = false;
    bool broke = false;
    fmt::print(stderr, "[{:3.0f} s] {:<28}\n", Seconds(began - start_).count(), name);
    do {
      const std::uint64_t operations = journal_.operations;
      const std::uint64_t scenarios = journal_.scenarios;
      errand.seed = plan_.seed + launches_++;
      errand.on_tick = [&] { show_progress(done.operations + journal_.operations - operations); };
      const Outcome outcome = supervisor_.run(errand);
      done.operations += journal_.operations - operations;
      done.scenarios += journal_.scenarios - scenarios;
      finished = journal_.finished;
      note_coverage(outcome.output);
      broke = outcome.finding.has_value();
      if (!broke) break;
      const bool was_probing = journal_.probing;
      if (!journal_.is_known(outcome.finding->rule)) keep(name, outcome, was_probing);
      journal_.skip_probes = journal_.skip_probes || was_probing;
      // A seed that kills the worker would do so at every restart.
      if (errand.arguments.size() > 1 && outcome.finding->rule >= Rule::crash) errand.arguments.pop_back();
    } while (restarts && !stopped() && Clock::now() < errand.deadline);
    if (report_.findings.size() > findings_before) {
      done.remark = "broke a rule";
    } else if (tool::was_interrupted) {
      done.remark = "interrupted";
    } else if ((!restarts || errand.stage == "directed") && !finished) {
      done.remark = broke || Clock::now() < errand.deadline ? "stopped early" : "cut short by the time limit";
    }
    done.seconds = Seconds(Clock::now() - began).count();
    report_.stages.push_back(done);
  }

  // From libFuzzer's own log.
  void note_coverage(const std::string &log) {
    const auto number_after = [&](std::string_view marker) -> std::uint64_t {
      const std::size_t at = log.rfind(marker);
      return at == std::string::npos ? 0 : std::strtoull(&log[at + marker.size()], nullptr, 10);
    };
    report_.edges_covered = std::max(report_.edges_covered, number_after(" cov: "));
    if (report_.edges_covered != 0) report_.edges = std::max(report_.edges, number_after(" modules   ("));
  }

  void show_progress(std::uint64_t operations) {
    static const bool terminal = isatty(STDERR_FILENO) != 0;
    if (Clock::now() < next_progress_) return;
    next_progress_ = after(terminal ? 0.2 : 10);
    if (operations == 0) return;
    fmt::print(stderr, "[{:3.0f} s]   {} operations{}", Seconds(Clock::now() - start_).count(),
               tool::grouped(operations), terminal ? "\x1b[K\r" : "\n");
  }

  void keep(const std::string &stage, const Outcome &outcome, bool was_probing) {
    const Rule rule = outcome.finding->rule;
    fmt::print(stderr, "[{:3.0f} s]   found: {}; shrinking\n", Seconds(Clock::now() - start_).count(),
               wording(rule).name);
    FindingReport found{*outcome.finding, stage, journal_.scenario(), false, outcome.output};
    // A rule that the measuring of capacity broke is in that measuring's own calls, which are now the
    // scenario.
    const bool skipped_probes = std::exchange(journal_.skip_probes, journal_.skip_probes || was_probing);
    const Clock::time_point deadline = after(std::clamp(seconds_left() / 4, 1.0, 20.0));
    const Trial fails = [&](const Scenario &candidate) -> std::optional<Scenario> {
      const Outcome trial =
          supervisor_.replay(candidate, {"replay", deadline, 0, {}, Errand::kHangSeconds / 20});
      return trial.finding && trial.finding->rule == rule ? std::optional(journal_.scenario()) : std::nullopt;
    };
    const Scenario small = shrink(found.scenario, fails, [&] {
      return !plan_.shrinks || tool::was_interrupted || Clock::now() > deadline;
    });
    constexpr double kConfirmSeconds = 10;
    const fs::path narration = scratch_.path() / "narration";
    Errand narrate{"narrate", after(kConfirmSeconds), 0, {narration}, Errand::kHangSeconds, true};
    narrate.outlasts_interrupt = true;
    fs::remove(narration);
    const Outcome again = supervisor_.replay(small, narrate);
    if (again.finding && again.finding->rule == rule)
      found = {*again.finding, stage, small, true, again.output};
    found.story = read_story(narration, journal_.looking);
    if (!found.confirmed) found.story.frames.clear();
    journal_.skip_probes = skipped_probes;
    journal_.known.set(static_cast<unsigned>(rule));
    out_.save_reproducers(report_, found);
    report_.findings.push_back(std::move(found));
    save_report();  // which then outlives a kill
  }

  const Plan &plan_;
  const OutFolder &out_;
  const Clock::time_point start_ = Clock::now();
  Clock::time_point next_progress_ = start_;
  tool::ScratchFolder scratch_;
  Supervisor supervisor_;
  fuzz::Journal &journal_;
  Report report_;
  std::uint64_t launches_ = 0;
};

}  // namespace

Report audit(const Target &target, const Plan &plan, const OutFolder &out) {
  return Auditor(target, plan, out).run();
}

}  // namespace tagheap::audit
