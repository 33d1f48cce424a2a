// What an audit found, and its renderings.
#pragma once

#include <algorithm>
#include <array>
#include <filesystem>
#include <string>
#include <vector>

#include "fuzz/frontend/target.hpp"
#include "fuzz/model/shared_state.hpp"
#include "fuzz/report/baseline.hpp"
#include "fuzz/reproduce/c_syntax.hpp"
#include "fuzz/reproduce/reproducer_writer.hpp"
#include "tools/common/json.hpp"
#include "tools/formats/operation.hpp"

namespace tagheap::fuzz {

struct StageReport {
  std::string name;
  std::uint64_t operations = 0;
  std::uint64_t scenarios = 0;
  double seconds = 0;
  std::string remark = {};
  bool is_finished = false;  // it ran to its own end

  // Of work done side by side.
  void operator+=(const StageReport &other) {
    operations += other.operations;
    scenarios += other.scenarios;
    seconds = std::max(seconds, other.seconds);
    if (remark.empty()) remark = other.remark;
  }
};

struct FindingReport {
  Finding finding;
  std::string stage = {};
  Scenario scenario = {};
  std::string key = {};  // its rule and place, and a number where an earlier finding has the same
  Place place = {};
  CallClass call_class = {};
  bool is_known = false;     // accepted, by --known
  bool replays = false;      // the scenario alone breaks the rule again, in a new process
  std::string failure = {};  // what the C reproducer does, where it does not show the fault
  std::string output = {};   // what the subject and the sanitizers printed
  CallLog log = {};
  std::string program = {};  // the C reproducer of a finding that has no scenario
  std::filesystem::path ops_file = {};
  std::filesystem::path c_file = {};
  std::vector<Words> build = {};  // the commands that make ./reproducer of that file

  bool is_confirmed() const { return replays && failure.empty(); }
  std::string doubt() const;  // a sentence, where it is not confirmed
};

// Undefined behaviour that does no harm by itself.
struct RemarkReport {
  std::string text;
  Place place;
};

// Something that was not asked of the subject.
struct Excuse {
  std::string id;
  std::string what;
  std::string why;
};

struct LineCoverage {
  struct Unreached {
    Place place;
    std::string option;  // that would have it called; empty where none would
  };
  using Lines = std::map<unsigned, bool>;  // whether each line that has code ran

  static std::size_t count_run(const Lines &lines);
  std::size_t count() const;
  std::size_t count_run() const;

  std::map<std::filesystem::path, Lines> files;  // the subject's own; none where lines were not counted
  std::vector<Unreached> unreached;
};

struct Report {
  Target target;
  std::uint64_t seed = 0;
  double seconds = 0;
  std::vector<StageReport> stages = {};
  std::vector<FindingReport> findings = {};
  std::array<std::uint64_t, kRules.size()> tried{};
  std::vector<Accepted> gone = {};  // accepted, and not found now
  std::vector<RemarkReport> remarks = {};
  std::vector<Excuse> not_asked = {};
  LineCoverage lines = {};
  Capabilities capabilities{};
  SubjectFacts facts{};
  std::uint32_t unlocked_calls = 0;  // that changed the heap without the lock that others took
  std::set<std::string> stubs_called = {};
  bool interrupted = true;  // until the audit has run to its end
  std::uint64_t edges = 0;  // of the subject's control flow; zero where it has no counters
  std::uint64_t edges_covered = 0;

  bool breaks(Rule rule) const {
    return std::any_of(findings.begin(), findings.end(),
                       [&](const FindingReport &found) { return found.finding.rule == rule; });
  }
  bool has_region() const { return fuzz::has_region(target, facts); }

  std::vector<TraitInfo> traits() const;
  std::vector<TraitInfo> legal_differences() const;  // those that excuse nothing

  std::size_t new_findings() const {
    return static_cast<std::size_t>(std::count_if(
        findings.begin(), findings.end(), [](const FindingReport &found) { return !found.is_known; }));
  }
  std::string verdict() const { return new_findings() != 0 ? "fail" : interrupted ? "interrupted" : "pass"; }
  const char *headline() const { return new_findings() != 0 ? "FAIL" : interrupted ? "INTERRUPTED" : "PASS"; }
  std::string tally() const;  // 1,000 operations in 2 s, 1 finding

  std::string manner() const {
    return (target.is_32_bit ? "32-bit, " : "") +
           std::string(target.instrumented ? "with coverage, ASan and UBSan" : "as a black box");
  }

  std::string coverage_text() const;

  const char *remark_heading() const {
    return findings.empty() ? "undefined, but harmless here" : "undefined, and perhaps a cause";
  }

  std::uint64_t operations() const {
    std::uint64_t total = 0;
    for (const StageReport &stage : stages) total += stage.operations;
    return total;
  }
};

// At most so many lines from the end of a story, after one that stands for the rest.
std::vector<std::string> ending_of(std::vector<std::string> story, std::size_t most,
                                   const std::string &rest = "...");

std::string described(const RegionSpec &region);
std::string described(const Place &place);  // `heap.c:12, in grow`; empty where nothing is known
std::string described(const LineCoverage::Unreached &function);
std::string path_from_here(const Place &place);
std::string summary(const Report &report, const std::filesystem::path &page);
std::string to_html(const Report &report);
std::string to_junit(const Report &report);

std::string to_markdown(const Report &report);
tool::Json to_sarif(const Report &report);
tool::Json to_json(const Report &report);

}  // namespace tagheap::fuzz
