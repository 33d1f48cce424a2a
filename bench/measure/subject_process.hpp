// A subject in a process of its own. It shares no library and no symbol with another subject, and its crash
// or its hang is a result like any other.
#pragma once

#include <deque>
#include <nlohmann/json.hpp>
#include <optional>

#include "bench/measure/workload.hpp"
#include "tools/common/child.hpp"
#include "tools/common/interrupt.hpp"
#include "tools/common/json.hpp"

namespace tagheap::bench {

class SubjectProcess {
 public:
  // Each gives an object with these fields, or with `failure`, such as "crashes (Segmentation fault)".
  enum class Job {
    describe,  // uses_region, ignores_region_size, notes, limit, and files: the shared objects loaded so far
    time,      // ns_per_call
    latency,   // p99_ns, p999_ns and max_ns
    fit        // region_bytes and fit, which are null where it has none
  };

  // Throws where the subject cannot be loaded, or does not take a workload's calls. `seconds` is the longest
  // that one replay may take.
  SubjectProcess(Build of, const std::vector<Workload> &workloads, double seconds);
  ~SubjectProcess() { stop(); }
  SubjectProcess(const SubjectProcess &) = delete;
  SubjectProcess &operator=(const SubjectProcess &) = delete;

  // On that core, unless it is negative. After a crash, the next job has a new process.
  tool::Json run(Job job, std::size_t workload = 0, int core = -1);

  const Build build;
  std::vector<std::string> notes;  // for a reader of its figures

 private:
  void start();
  void stop();
  tool::Json answer();

  const std::vector<Workload> &workloads_;
  double seconds_;
  tool::Untidy untidy_;  // so that an interrupt is thrown from here
  std::optional<tool::Child> child_;
  int socket_ = -1;
};

using SubjectProcesses = std::deque<SubjectProcess>;

}  // namespace tagheap::bench
