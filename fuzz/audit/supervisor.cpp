#include "fuzz/audit/supervisor.hpp"

#include <fmt/format.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <cstring>

#include "fuzz/worker/crash_handler.hpp"
#include "tools/common/process.hpp"
#include "tools/common/tool.hpp"

namespace tagheap::fuzz {
namespace {

// The rest of the line after `marker`, less the addresses that would differ from run to run.
std::optional<std::string> said_after(const std::string &output, std::string_view marker) {
  const std::size_t found = output.find(marker);
  if (found == std::string::npos) return std::nullopt;
  const std::size_t from = found + marker.size();
  const std::string rest = output.substr(from, output.find('\n', from) - from);
  return rest.substr(0, std::min(rest.find(" on address"), rest.find(" on unknown address")));
}

std::string last_line_printed(const std::string &output) {
  constexpr std::size_t kLongest = 300;
  const std::string own =
      output.substr(0, std::min(output.find("AddressSanitizer:DEADLYSIGNAL"), output.find("\n==")));
  const std::size_t end = own.find_last_not_of('\n');
  if (end == std::string::npos) return "";
  const std::size_t from = own.rfind('\n', end) + 1;
  const std::string line = own.substr(from, end + 1 - from);
  if (line.starts_with("SUMMARY: ") || line.starts_with('#') || line.starts_with("    #"))
    return "";  // a sanitizer's or libFuzzer's
  // The C library puts the worker's name and the source's path before an assertion.
  const std::size_t assertion = line.find(": Assertion `");
  return ": " + line.substr(assertion != std::string::npos ? assertion + 2 : 0, kLongest);
}

constexpr int kSanitizersExit = 86;

Finding cause_of_death(int status, const std::string &output) {
  if (const std::optional<std::string> said = said_after(output, "ERROR: AddressSanitizer: ")) {
    if (said->starts_with("ABRT")) return {Rule::abort, "it aborted" + last_line_printed(output)};
    for (const char *signal : {"SEGV", "BUS", "FPE", "ILL", "stack-overflow"}) {
      const bool is_null = output.find("address points to the zero page") != std::string::npos;
      if (said->starts_with(signal))
        return {Rule::crash, fmt::format("it crashed: {}{}", signal, is_null ? ", on a null pointer" : "")};
    }
    const std::optional<std::string> read = said_after(output, "\nREAD of size ");
    const std::optional<std::string> size = read ? read : said_after(output, "\nWRITE of size ");
    const std::string access =
        size ? fmt::format("it {} {} bytes", read ? "reads" : "writes", size->substr(0, size->find(' ')))
             : "";
    if (said->starts_with("negative-size-param"))
      return {Rule::memory_error, "it copies or clears a negative number of bytes"};
    if (said->starts_with("memcpy-param-overlap"))
      return {Rule::memory_error, "it gives memcpy two ranges that overlap"};
    if (said->starts_with("use-after-poison"))
      return {Rule::memory_error,
              access + ", reaching beside the memory that it was given or into poisoned memory"};
    return {Rule::memory_error, said->substr(0, said->find(':')) + (size ? ": " + access : "")};
  }
  // A library may have been built to stop at any undefined behaviour.
  if (WIFEXITED(status) && WEXITSTATUS(status) == kSanitizersExit &&
      output.find("runtime error: ") != std::string::npos)
    return {Rule::undefined_behaviour,
            *said_after(output.substr(output.rfind("runtime error: ")), "runtime error: ")};
  if (WIFEXITED(status)) return {Rule::abort, "it ended the process" + last_line_printed(output)};
  if (WTERMSIG(status) == SIGABRT) return {Rule::abort, "it aborted" + last_line_printed(output)};
  return {Rule::crash, fmt::format("it crashed: {}", strsignal(WTERMSIG(status)))};
}

// Notices a call that does not return. Processor time is the measure, so that a busy machine raises no alarm.
// A subject that blocks is caught by the clock.
class HangWatch {
 public:
  explicit HangWatch(double allowed) : allowed_(allowed) {}

  bool hung(std::uint64_t calls, const tool::Child &worker, double patience) {
    const double cpu_seconds = worker.cpu_seconds();
    if (calls != calls_ || calls % 2 == 0) {
      calls_ = calls;
      cpu_seconds_ = cpu_seconds;
      since_ = Clock::now();
    }
    const double spent = cpu_seconds - cpu_seconds_;
    const double waited = Seconds(Clock::now() - since_).count();
    const bool is_blocked = waited > patience * allowed_ / 4 && spent < waited / 200 && worker.is_asleep();
    return spent > patience * allowed_ || is_blocked ||
           (waited > 2 * patience * allowed_ && spent < waited / 200);
  }

 private:
  double allowed_;
  std::uint64_t calls_ = 0;
  double cpu_seconds_ = 0;
  Clock::time_point since_;
};

bool uses_c_heap(const Target &target) {
  const Binary binary(target.library);
  return std::ranges::any_of(binary.undefined, [](const std::string &symbol) {
    return symbol.starts_with("_Z") || symbol.ends_with("alloc") || symbol.ends_with("memalign") ||
           symbol == "free";
  });
}

// ASan's care of the C library's heap slows the model down, so it is only for a subject that uses that heap.
tool::Launch launch_of(const Target &target, const WorkerRequest &request, bool watches_c_heap) {
  const std::filesystem::path worker = target.worker();
  if (!std::filesystem::exists(worker)) {
    throw std::runtime_error(
        fmt::format("{} is missing; build tagheap with clang and install it again", worker.string()));
  }
  const std::chrono::milliseconds left =
      std::chrono::ceil<std::chrono::milliseconds>(request.deadline - Clock::now());
  tool::Launch launch{
      {worker, target.library, request.stage, std::to_string(left.count()), std::to_string(request.seed)}};
  launch.command.insert(launch.command.end(), request.arguments.begin(), request.arguments.end());
  launch.environment = {
      fmt::format("ASAN_OPTIONS=detect_leaks=0:handle_abort=1:handle_sigill=1:"
                  "{}:malloc_context_size=0:detect_odr_violation=0:"
                  "print_legend=0:exitcode={}:symbolize={:d}",
                  watches_c_heap
                      ? "quarantine_size_mb=2"
                      : "quarantine_size_mb=0:thread_local_quarantine_size_kb=0:max_malloc_fill_size=0",
                  kSanitizersExit, request.symbolize),
      fmt::format("UBSAN_OPTIONS=halt_on_error=0:exitcode={}:symbolize={:d}", kSanitizersExit,
                  request.symbolize),
      // Allocators such as jemalloc keep more in static thread-local storage than dlopen leaves room for.
      "GLIBC_TUNABLES=glibc.rtld.optional_static_tls=65536"};
  return launch;
}

}  // namespace

Supervisor::Supervisor(const Target &target, std::filesystem::path scratch)
    : target_(target),
      uses_c_heap_(uses_c_heap(target)),
      scratch_(std::move(scratch)),
      descriptor_(memfd_create("shared-state", MFD_CLOEXEC)),
      shared_(SharedState::map(descriptor_)) {
  std::filesystem::create_directories(scratch_);
}

Supervisor::~Supervisor() {
  munmap(&shared_, sizeof shared_);
  close(descriptor_);
}

std::optional<Finding> Supervisor::watch(const WorkerRequest &request, std::string &output) {
  constexpr std::chrono::milliseconds kTick(10);
  constexpr std::chrono::milliseconds kGrace(500);
  constexpr double kPatienceWhenVast = 30;
  constexpr std::uint64_t kSwelling = 32 * kMiB;
  tool::Launch launch = launch_of(target_, request, uses_c_heap_);
  launch.descriptor_3 = descriptor_;
  launch.folder = scratch_;

  tool::Process worker(launch);
  const auto stopped = [&](std::optional<Finding> finding) {
    if (finding) worker.signal(kDumpStackSignal), worker.wait_for(kGrace);
    worker.kill();
    output = worker.output();
    return finding;
  };
  HangWatch watch(request.symbolize ? request.hang_seconds + 1 : request.hang_seconds);
  std::uint64_t calls_before = 0;
  std::uint64_t resident_before = 0;
  std::optional<int> status;
  while (!(status = worker.wait_for(kTick))) {
    if ((tool::was_interrupted && !request.outlasts_interrupt) || (request.on_tick && !request.on_tick()))
      return stopped({});
    if (!shared_.has_started && worker.child().cpu_seconds() > WorkerRequest::kHangSeconds)
      return stopped({});
    const std::uint64_t calls = shared_.calls;
    // Setting up a region of many gigabytes may fairly take seconds, and its pages are not the subject's own.
    const std::uint64_t region = shared_.region.length;
    const std::uint64_t resident = worker.resident_bytes();
    if (watch.hung(calls, worker.child(), region > kGiB ? kPatienceWhenVast : 1)) {
      return stopped(resident > resident_before + kSwelling + region
                         ? Finding{Rule::runaway_memory, "the last call takes more and more memory"}
                         : Finding{Rule::hang, "the last call never returns"});
    }
    if (calls != calls_before) resident_before = resident;
    if (resident > kMostMemory + region)
      return stopped(Finding{Rule::runaway_memory, "the process grew past 2 GiB"});
    // Past the deadline, only the start, or a call that may be hanging, is waited for.
    const bool stuck = !shared_.has_started || (calls % 2 == 1 && calls == calls_before);
    if (Clock::now() > request.deadline + kGrace && !stuck) return stopped({});
    calls_before = calls;
  }
  output = worker.output();
  if (!shared_.has_started) return std::nullopt;
  const bool in_call = shared_.calls % 2 == 1;
  if (shared_.gave_up) throw std::runtime_error(fmt::format("{}: {}", target_.name, shared_.detail));
  if (shared_.has_finding || (*status == 0 && !in_call)) return shared_.finding();
  if (shared_.calls == 0 || (!in_call && WIFEXITED(*status) && WEXITSTATUS(*status) != kSanitizersExit))
    throw std::runtime_error(
        fmt::format("{}: the worker died outside any call of the subject:\n{}", target_.name, output));
  return cause_of_death(*status, output);
}

Outcome Supervisor::run(const WorkerRequest &request) {
  constexpr unsigned kMostStarts = 20;
  shared_.calls = shared_.site = shared_.stack_depth = 0;
  shared_.has_finding = shared_.gave_up = shared_.finished = shared_.probing = shared_.has_started = false;
  Outcome outcome;
  // A sanitizer's runtime may die at its start, by the chance of where the system has put things.
  for (unsigned starts = 1;; ++starts) {
    outcome.finding = watch(request, outcome.output);
    if (shared_.has_started || tool::was_interrupted || (request.on_tick && !request.on_tick())) break;
    if (starts == kMostStarts) {
      throw std::runtime_error(fmt::format(
          "{}: the worker died {} times before it had started. An old AddressSanitizer does so where "
          "vm.mmap_rnd_bits is over 28: lower that with sysctl, or use --black-box\n{}",
          target_.name, starts, outcome.output));
    }
  }
  outcome.edge_cases = shared_.edge_cases;
  outcome.edge_cases_met = shared_.edge_cases_met;
  outcome.call_class = shared_.call_class;
  outcome.was_probing = shared_.probing;
  if (outcome.finding && outcome.finding->rule == Rule::undefined_behaviour) outcome.site = shared_.site;
  outcome.stack.assign(shared_.stack, shared_.stack + std::min<std::uint64_t>(shared_.stack_depth,
                                                                              SharedState::kDeepestStack));
  return outcome;
}

Outcome Supervisor::replay(const Scenario &scenario, Rule sought, const WorkerRequest &request) {
  shared_.load(scenario);
  shared_.sought = sought;
  shared_.sought_from = shared_.length;
  shared_.backs_off = false;
  Outcome outcome = run(request);
  shared_.sought_from = 0;
  return outcome;
}

}  // namespace tagheap::fuzz
