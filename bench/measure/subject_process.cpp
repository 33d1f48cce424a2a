#include "bench/measure/subject_process.hpp"

#include <link.h>
#include <poll.h>
#include <sched.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cmath>
#include <cstring>

#include "bench/measure/fit.hpp"
#include "bench/measure/timing.hpp"
#include "tools/common/tool.hpp"

namespace tagheap::bench {
namespace {

using tool::Json;
using Job = SubjectProcess::Job;

struct Request {
  Job job;
  std::size_t workload;
};

std::vector<std::string> loaded_files() {
  std::vector<std::string> files;
  dl_iterate_phdr(
      [](dl_phdr_info *loaded, std::size_t /*size*/, void *list) {
        static_cast<std::vector<std::string> *>(list)->emplace_back(loaded->dlpi_name);
        return 0;
      },
      &files);
  return files;
}

// The child's half.
class Server {
 public:
  Server(const Build &build, const std::vector<Workload> &workloads, double seconds)
      : tools_files_(loaded_files().size()),
        subject_(load_named(build.library)),
        workloads_(workloads),
        seconds_(seconds) {
    subject_.name = build.name;
    subject_.max_request = build.max_request;
    subject_.require_limit();
    for (const Workload &workload : workloads) workload.require_suits(subject_);
  }

  Json serve(const Request &request) {
    if (request.job == Job::time) return time(workloads_[request.workload]);
    if (request.job == Job::latency) return latency(workloads_[request.workload]);
    if (request.job == Job::fit) return fit(workloads_[request.workload]);
    const std::vector<std::string> files = loaded_files();
    return {{"uses_region", subject_.uses_region()},
            {"ignores_region_size", subject_.ignores_region_size()},
            {"notes", subject_.notes()},
            {"limit", subject_.limit()},
            {"files", std::vector(files.begin() + static_cast<std::ptrdiff_t>(tools_files_), files.end())}};
  }

 private:
  const Region &region() {
    std::uint64_t held = 0;
    for (const Workload &workload : workloads_) held = std::max(held, workload.held_bytes(subject_));
    return region_ ? *region_ : region_.emplace(Region::size_for(subject_, held));
  }

  // The turn before was another process's, so a short replay only warms the caches for a second one.
  Json time(const Workload &workload) {
    constexpr double kShortNanoseconds = 50e6;
    Timed timed = time_replay(subject_, region(), workload, seconds_);
    if (timed.failure == nullptr &&
        timed.nanoseconds * static_cast<double>(workload.count()) < kShortNanoseconds)
      timed = time_replay(subject_, region(), workload, seconds_);
    if (timed.failure != nullptr) return {{"failure", timed.failure}};
    return {{"ns_per_call", timed.nanoseconds}};
  }

  Json latency(const Workload &workload) {
    constexpr unsigned kRounds = 3;
    Latency least{INFINITY, INFINITY, INFINITY};
    for (unsigned round = 0; round < kRounds; ++round) {
      const Latency latency = time_each_call(subject_, region(), workload);
      least = {std::min(least.p99, latency.p99), std::min(least.p999, latency.p999),
               std::min(least.most, latency.most)};
    }
    return {{"p99_ns", least.p99}, {"p999_ns", least.p999}, {"max_ns", least.most}};
  }

  Json fit(const Workload &workload) {
    const std::optional<std::uint64_t> bytes = subject_.uses_region()
                                                   ? smallest_region(subject_, workload)
                                                   : widest_reach(subject_, region(), workload);
    if (!bytes) return {{"region_bytes", nullptr}, {"fit", nullptr}};
    return {{"region_bytes", *bytes}, {"fit", workload.fit(*bytes)}};
  }

  std::size_t tools_files_;
  NamedSubject subject_;
  const std::vector<Workload> &workloads_;
  double seconds_;
  std::optional<Region> region_;
};

// MessagePack keeps a file's name as it is, UTF-8 or not.
void reply(int socket, const Json &answer) {
  alarm(0);
  const std::vector<std::uint8_t> bytes = Json::to_msgpack(answer);
  if (send(socket, bytes.data(), bytes.size(), MSG_NOSIGNAL) < 0) _exit(1);
}

}  // namespace

SubjectProcess::SubjectProcess(Build of, const std::vector<Workload> &workloads, double seconds)
    : build(std::move(of)), workloads_(workloads), seconds_(seconds) {
  for (const std::string &note : run(Job::describe).value("notes", std::vector<std::string>()))
    notes.push_back(build.name + ' ' + note);
}

void SubjectProcess::start() {
  int ends[2];
  tool::check_errno(socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends) == 0,
                    "cannot start a process");
  socket_ = ends[0];
  const unsigned most_seconds = static_cast<unsigned>(std::ceil(2 * seconds_ + 1));
  child_.emplace(most_seconds, [&] {
    static const unsigned seconds = most_seconds;
    Heap::on_start = [] { alarm(seconds); };
    dup2(STDERR_FILENO, STDOUT_FILENO);  // what a subject prints is no part of the results
    std::optional<Server> server;
    for (Request request{}; read(ends[1], &request, sizeof request) > 0;) {
      try {
        if (!server) server.emplace(build, workloads_, seconds_);
        reply(ends[1], server->serve(request));
      } catch (const std::exception &error) {
        reply(ends[1], {{"error", error.what()}});
      }
    }
    return std::string();
  });
  close(ends[1]);
}

void SubjectProcess::stop() {
  child_.reset();
  close(std::exchange(socket_, -1));
}

Json SubjectProcess::answer() {
  constexpr int kMilliseconds = 50;
  pollfd watch{socket_, POLLIN, 0};
  while (!tool::was_interrupted && poll(&watch, 1, kMilliseconds) <= 0 && !child_->status()) {
  }
  tool::stop_if_interrupted();
  std::string bytes(64 * kKiB, '\0');
  const ssize_t count = recv(socket_, bytes.data(), bytes.size(), MSG_DONTWAIT);
  if (count > 0) return Json::from_msgpack(bytes.begin(), bytes.begin() + count);
  const int status = child_->wait();
  stop();
  if (!WIFSIGNALED(status)) return {{"failure", "ends the process"}};
  if (WTERMSIG(status) == SIGALRM) return {{"failure", "hangs"}};
  return {{"failure", std::string("crashes (") + strsignal(WTERMSIG(status)) + ')'}};
}

Json SubjectProcess::run(Job job, std::size_t workload, int core) {
  if (!child_) start();
  cpu_set_t cores{};
  if (core >= 0) CPU_SET(static_cast<std::size_t>(core), &cores);
  if (core < 0) sched_getaffinity(0, sizeof cores, &cores);
  sched_setaffinity(child_->id(), sizeof cores, &cores);
  const Request request{job, workload};
  send(socket_, &request, sizeof request, MSG_NOSIGNAL);
  Json result = answer();
  if (!result.contains("error")) return result;
  stop();
  throw std::runtime_error(result["error"].get<std::string>());
}

}  // namespace tagheap::bench
