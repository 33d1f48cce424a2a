#include "fuzz/audit/threads.hpp"

#include <fmt/format.h>
#include <sys/wait.h>

#include <algorithm>
#include <csignal>
#include <cstring>
#include <sstream>

#include "tools/common/process.hpp"
#include "tools/common/tool.hpp"

namespace tagheap::fuzz {
namespace {

namespace fs = std::filesystem;

constexpr unsigned kMostStarts = 20;
constexpr std::string_view kWarning = "WARNING: ThreadSanitizer: ";

struct Access {
  std::string what;
  bool is_locked = false;
  std::vector<Place> frames = {};  // the subject's, innermost first
};

// A line as `    #0 function /path/file.c:12:3 (program+0x123)`.
std::optional<Place> frame_in(const std::string &line, const fs::path &program) {
  const std::size_t name = line.find(' ', line.find('#')) + 1;
  const std::size_t path = line.find(" /", name);
  const std::size_t module = line.find(" (", path);
  if (!line.starts_with("    #") || path == std::string::npos || module == std::string::npos)
    return std::nullopt;
  std::string file = line.substr(path + 1, module - path - 1);
  unsigned number = 0;
  for (std::size_t colon = 0;
       (colon = file.find_last_not_of("0123456789")) + 1 < file.size() && file[colon] == ':';) {
    number = static_cast<unsigned>(std::stoul(file.substr(colon + 1)));
    file.resize(colon);
  }
  const std::string function = line.substr(name, std::min(path, line.find('(', name)) - name);
  const Place place{replace_all(function, "audited_", ""), fs::path(file).lexically_normal(), number};
  const bool is_own = number != 0 && place.file != program && Symbolizer::is_the_subjects(place) &&
                      file.find("sanitizer") == std::string::npos;
  return is_own ? std::optional(place) : std::nullopt;
}

std::vector<Access> accesses_in(const std::string &warning, const fs::path &program) {
  std::vector<Access> accesses;
  std::istringstream lines(warning);
  for (std::string line; std::getline(lines, line) && !(line.empty() && accesses.size() == 2);) {
    if (line.find(" of size ") != std::string::npos && line.find(" by ") != std::string::npos)
      accesses.push_back(
          {name_says(line, {"write of"}) ? "writes" : "reads", line.find("(mutexes:") != std::string::npos});
    const std::optional<Place> frame = frame_in(line, program);
    if (frame && !accesses.empty()) accesses.back().frames.push_back(*frame);
  }
  return accesses;
}

// One lock that is missing makes many races, and chance decides which are told. So they go by the innermost
// of the subject's calls: a free that takes no lock is the same finding when realloc called it.
std::string call_among(const std::vector<Place> &frames, const Roles &roles) {
  for (const Place &frame : frames) {
    if (std::ranges::any_of(roles, [&](const auto &role) { return role.second == frame.function; }))
      return frame.function;
  }
  const bool has_adapter = frames.size() > 1 && frames.back().function.starts_with("subject_");
  return frames.end()[has_adapter ? -2 : -1].function;
}

// The fault is that of the access that holds no lock.
std::optional<FindingReport> race_in(const std::string &warning, const fs::path &program,
                                     const Roles &roles) {
  std::vector<Access> accesses = accesses_in(warning, program);
  FindingReport found{
      {Rule::data_race, warning.substr(0, std::min(warning.find(" (pid="), warning.find('\n')))}};
  found.key = "data-race";
  if (accesses.size() != 2) return warning.starts_with("thread leak") ? std::nullopt : std::optional(found);
  if (accesses[0].frames.empty() || (accesses[0].is_locked && !accesses[1].frames.empty()))
    std::swap(accesses[0], accesses[1]);
  const auto &[what, is_locked, frames] = accesses[0];
  if (frames.empty()) return found.finding.detail = "two threads were given the same memory", found;
  found.place = frames[0];
  found.key += '/' + call_among(frames, roles);
  found.finding.detail = fmt::format(
      "it {} {}memory that {} {} in another thread", what, is_locked ? "" : "with no lock ",
      accesses[1].frames.empty() ? "a block's owner" : accesses[1].frames[0].function, accesses[1].what);
  return found;
}

std::vector<FindingReport> findings_in(const std::string &output, int status, const fs::path &program,
                                       const Roles &roles) {
  std::vector<FindingReport> findings;
  std::set<std::string> keys;
  for (std::size_t at = 0; (at = output.find(kWarning, at)) != std::string::npos;) {
    at += kWarning.size();
    const std::string warning = output.substr(at, output.find("\n==========", at) - at);
    std::optional<FindingReport> found = race_in(warning, program, roles);
    if (!found || !keys.insert(found->key).second) continue;
    found->output = std::string(kWarning) + warning + '\n';
    findings.push_back(*found);
  }
  // Whatever else goes wrong follows from a race.
  if (findings.size() > 1)
    std::erase_if(findings, [](const FindingReport &found) { return found.key == "data-race"; });
  if (!findings.empty() || status == 0) return findings;
  const Finding finding = output.find("broken rule: contents") != std::string::npos
                              ? Finding{Rule::contents, "among threads, a live block changed"}
                          : WIFSIGNALED(status) && WTERMSIG(status) == SIGALRM
                              ? Finding{Rule::hang, "among threads, a call never returns"}
                          : WIFSIGNALED(status) && WTERMSIG(status) == SIGABRT
                              ? Finding{Rule::abort, "among threads, it aborted"}
                              : Finding{Rule::crash, "among threads, it crashed"};
  FindingReport found{finding};
  found.key = "threads";
  found.output = output;
  return {found};
}

}  // namespace

StageReport try_threads(const Report &report, unsigned threads, double seconds, std::uint64_t operations,
                        const OutFolder &out, Triage &triage) {
  const Clock::time_point began = Clock::now();
  const tool::ScratchFolder scratch;
  const Target &target = report.target;
  const Sanitizer sanitizer = target.is_source ? Sanitizer::thread : Sanitizer::none;
  std::string program = fmt::format(
      "#define _GNU_SOURCE\n#include <stddef.h>\n#define THREADS {}\n#define MAX_REQUEST {}u\n#define "
      "ALIGNMENT {}\n",
      threads, report.capabilities.demands.max_request, report.facts.alignment);
  for (const Call call :
       {Call::create, Call::malloc, Call::free, Call::free_sized, Call::realloc, Call::realloc_sized}) {
    if (!report.facts.plain_malloc)
      program += (info(call).is(kRequired) ? "" : "__attribute__((weak)) ") + info(call).prototype() + ";\n";
  }
  program += (report.facts.plain_malloc ? "#define PLAIN_MALLOC\n\n" : "\n") +
             tool::read_file(tool::installed("share/tagheap/glue/threads.c"));
  const fs::path file = scratch.path() / "threads.c";
  tool::write_file(file, program);
  target.write_support(scratch.path());
  const tool::Finished built =
      tool::run({as_one(target.commands(sanitizer, "threads", file, scratch.path(), {"-pthread"})),
                 {"TMPDIR=" + scratch.path().string()},
                 -1,
                 scratch.path()});
  if (built.status != 0)
    throw std::runtime_error("--threads: the subject does not build for threads:\n" + built.output);
  const double left =
      std::clamp(seconds - Seconds(Clock::now() - began).count(), 0.2, operations != 0 ? 600 : 1e6);
  // The sanitizer's runtime may die at its start, by chance.
  tool::Finished ran{};
  for (unsigned starts = 0; starts < kMostStarts && ran.output.find("started\n") == std::string::npos;
       ++starts) {
    ran = tool::run({{scratch.path() / "threads", std::to_string(static_cast<long>(1000 * left)),
                      std::to_string(operations)},
                     {"TSAN_OPTIONS=report_thread_leaks=0"},
                     -1,
                     scratch.path()});
  }
  if (ran.output.find("started\n") == std::string::npos || ran.output.starts_with("started\n0 calls"))
    throw std::runtime_error(
        "--threads: the threads could not be run, or got no block, on a region of 64 KiB:\n" + ran.output);

  const std::size_t count = ran.output.rfind(" calls\n");
  StageReport stage{fmt::format("{} threads", threads),
                    count == std::string::npos
                        ? 0
                        : std::strtoull(&ran.output[ran.output.rfind('\n', count) + 1], nullptr, 10),
                    1};
  for (FindingReport &found : findings_in(ran.output, ran.status, file, target.roles)) {
    found.stage = stage.name;
    found.replays = true;
    found.program = program;
    out.name_reproducers(found);
    out.save_reproducer(report, found, sanitizer);
    const Identity identity{found.key, found.place};
    if (triage.add(std::move(found), identity)) stage.remark = "broke a rule";
  }
  stage.seconds = Seconds(Clock::now() - began).count();
  return stage;
}

}  // namespace tagheap::fuzz
