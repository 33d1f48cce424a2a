#include "fuzz/audit/supervisor.hpp"

#include <fmt/format.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <cstring>

#include "fuzz/support/process.hpp"
#include "fuzz/support/tool.hpp"

namespace tagheap::audit {
namespace {

using fuzz::Finding;
using fuzz::Rule;

// The rest of the line after `marker`, less the addresses that would differ from run to run.
std::optional<std::string> said_after(const std::string &output, std::string_view marker) {
  const std::size_t found = output.find(marker);
  if (found == std::string::npos) return std::nullopt;
  const std::size_t from = found + marker.size();
  const std::string rest = output.substr(from, output.find('\n', from) - from);
  return rest.substr(0, std::min(rest.find(" on address"), rest.find(" on unknown address")));
}

std::string last_words(const std::string &output) {
  constexpr std::size_t kLongest = 300;
  const std::string own =
      output.substr(0, std::min(output.find("AddressSanitizer:DEADLYSIGNAL"), output.find("\n==")));
  const std::size_t end = own.find_last_not_of('\n');
  if (end == std::string::npos) return "";
  const std::size_t from = own.rfind('\n', end) + 1;
  return ": " + own.substr(from, std::min(end + 1 - from, kLongest));
}

Finding cause_of_death(int status, const std::string &output, bool halts_on_undefined) {
  if (const std::optional<std::string> said = said_after(output, "runtime error: ");
      said && halts_on_undefined) {
    return {Rule::undefined_behaviour, *said};
  }
  if (const std::optional<std::string> said = said_after(output, "ERROR: AddressSanitizer: ")) {
    if (said->starts_with("ABRT")) return {Rule::abort, "it aborted" + last_words(output)};
    for (const char *signal : {"SEGV", "BUS", "FPE", "ILL", "stack-overflow"}) {
      if (said->starts_with(signal)) return {Rule::crash, "it crashed: " + *said};
    }
    if (said->starts_with("use-after-poison"))
      return {Rule::memory_error, "an access beside the region, or to poisoned memory"};
    return {Rule::memory_error, *said};
  }
  if (WIFEXITED(status)) return {Rule::abort, "it ended the process" + last_words(output)};
  if (WTERMSIG(status) == SIGABRT) return {Rule::abort, "it aborted" + last_words(output)};
  return {Rule::crash, fmt::format("it crashed: {}", strsignal(WTERMSIG(status)))};
}

// Notices a call that does not return. Processor time is the measure, so that a busy machine raises no alarm;
// a subject that sleeps or deadlocks is caught by the clock, later.
class HangWatch {
 public:
  explicit HangWatch(double allowed) : allowed_(allowed) {}

  bool hung(std::uint64_t calls, double cpu_seconds, double patience) {
    if (calls != calls_ || calls % 2 == 0) {
      calls_ = calls;
      cpu_seconds_ = cpu_seconds;
      since_ = Clock::now();
    }
    const double spent = cpu_seconds - cpu_seconds_;
    const double waited = Seconds(Clock::now() - since_).count();
    return spent > patience * allowed_ || (waited > 2 * patience * allowed_ && spent < waited / 200);
  }

 private:
  double allowed_;
  std::uint64_t calls_ = 0;
  double cpu_seconds_ = 0;
  Clock::time_point since_;
};

tool::Launch launch_of(const Target &target, const Errand &errand, bool halts_on_undefined) {
  const std::filesystem::path worker =
      tool::installed("libexec/tagheap") / (target.instrumented ? "worker-asan" : "worker");
  if (!std::filesystem::exists(worker)) {
    throw std::runtime_error(
        fmt::format("{} is missing; build tagheap with clang and install it again", worker.string()));
  }
  const std::chrono::milliseconds left =
      std::chrono::ceil<std::chrono::milliseconds>(errand.deadline - Clock::now());
  tool::Launch launch{
      {worker, target.library, errand.stage, std::to_string(left.count()), std::to_string(errand.seed)}};
  launch.command.insert(launch.command.end(), errand.arguments.begin(), errand.arguments.end());
  launch.environment = {
      fmt::format("ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1:handle_abort=1:handle_sigill=1:"
                  "quarantine_size_mb=16:malloc_context_size=0:detect_odr_violation=0:symbolize={:d}",
                  errand.symbolize),
      fmt::format("UBSAN_OPTIONS=halt_on_error={:d}:print_stacktrace=1:symbolize={:d}", halts_on_undefined,
                  errand.symbolize),
      // Allocators such as jemalloc keep more in static thread-local storage than dlopen leaves room for.
      "GLIBC_TUNABLES=glibc.rtld.optional_static_tls=65536"};
  return launch;
}

}  // namespace

Supervisor::Supervisor(Target target, std::filesystem::path scratch)
    : target_(std::move(target)),
      scratch_(std::move(scratch)),
      descriptor_(memfd_create("journal", MFD_CLOEXEC)),
      journal_(fuzz::Journal::map(descriptor_)) {}

Supervisor::~Supervisor() {
  munmap(&journal_, sizeof journal_);
  close(descriptor_);
}

Outcome Supervisor::run(const Errand &errand) {
  constexpr std::chrono::milliseconds kTick(10);
  constexpr std::chrono::milliseconds kGrace(500);
  constexpr double kPatienceWhenVast = 30;
  constexpr std::uint64_t kSwelling = 32 * fuzz::kMiB;
  journal_.calls = 0;
  journal_.looking[0] = '\0';
  journal_.has_finding = journal_.gave_up = journal_.finished = journal_.probing = false;
  // Once reported, undefined behaviour is let pass, or it would hide every fault behind it.
  const bool halts = !journal_.is_known(Rule::undefined_behaviour);
  tool::Launch launch = launch_of(target_, errand, halts);
  launch.descriptor_3 = descriptor_;
  launch.folder = scratch_;

  tool::Process worker(launch);
  HangWatch watch(errand.symbolize ? errand.hang_seconds + 1 : errand.hang_seconds);
  std::uint64_t calls_before = 0;
  std::uint64_t resident_before = 0;
  std::optional<int> status;
  while (!(status = worker.wait_for(kTick))) {
    if (tool::was_interrupted && !errand.outlasts_interrupt) return {std::nullopt, worker.output()};
    if (errand.on_tick) errand.on_tick();
    const std::uint64_t calls = journal_.calls;
    // Setting up a region of many gigabytes may fairly take seconds, and its pages are not the subject's own.
    const std::uint64_t region = journal_.region.length;
    const std::uint64_t resident = worker.resident_bytes();
    if (watch.hung(calls, worker.cpu_seconds(), region > fuzz::kGiB ? kPatienceWhenVast : 1)) {
      worker.kill();
      if (resident > resident_before + kSwelling + region) {
        return {Finding{Rule::runaway_memory, "the last call takes more and more memory"}, worker.output()};
      }
      return {Finding{Rule::hang, "the last call never returns"}, worker.output()};
    }
    if (calls != calls_before) resident_before = resident;
    if (resident > kMostMemory + region) {
      worker.kill();
      return {Finding{Rule::runaway_memory, "the process grew past 2 GiB"}, worker.output()};
    }
    // Past the deadline, only a call that may be hanging is waited for.
    const bool stuck = calls % 2 == 1 && calls == calls_before;
    if (Clock::now() > errand.deadline + kGrace && !stuck) return {std::nullopt, worker.output()};
    calls_before = calls;
  }
  const bool in_call = journal_.calls % 2 == 1;
  if (journal_.gave_up) throw std::runtime_error(fmt::format("{}: {}", target_.name, journal_.detail));
  if (journal_.has_finding || (*status == 0 && !in_call)) return {journal_.finding(), worker.output()};
  if (journal_.calls == 0) {
    throw std::runtime_error(fmt::format("{}: the worker died before its first call of the subject:\n{}",
                                         target_.name, worker.output()));
  }
  return {cause_of_death(*status, worker.output(), halts), worker.output()};
}

Outcome Supervisor::replay(const fuzz::Scenario &scenario, const Errand &errand) {
  journal_.load(scenario);
  return run(errand);
}

}  // namespace tagheap::audit
