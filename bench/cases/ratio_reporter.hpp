// Prints Google Benchmark's runs as one table: each case's best time a call, and its ratio to the last
// subject's.
#pragma once

#include <benchmark/benchmark.h>

#include <map>
#include <string>
#include <vector>

namespace tagheap::bench {

// Runs are named GROUP/CASE/SUBJECT.
class RatioReporter : public benchmark::BenchmarkReporter {
 public:
  explicit RatioReporter(std::vector<std::string> subjects) : subjects_(std::move(subjects)) {}

  bool ReportContext(const Context & /*machine*/) override { return true; }
  void ReportRuns(const std::vector<Run> &runs) override;
  void Finalize() override;

 private:
  struct Best {
    double nanoseconds = 0;
    double fit = 0;
  };
  using Row = std::map<std::string, Best>;

  void print_row(const std::string &name, const Row &row) const;

  std::vector<std::string> subjects_;
  std::map<std::string, Row> rows_;
};

}  // namespace tagheap::bench
