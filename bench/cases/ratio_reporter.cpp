#include "bench/cases/ratio_reporter.hpp"

#include <fmt/format.h>

#include <cmath>

namespace tagheap::bench {

void RatioReporter::ReportRuns(const std::vector<Run> &runs) {
  for (const Run &run : runs) {
    // A case counts its calls last, so one that gave up has none. The library's own flag differs by version.
    if (run.run_type != Run::RT_Iteration || !run.counters.contains("calls")) continue;
    const std::string &name = run.run_name.function_name;
    Best &best = rows_[name.substr(0, name.rfind('/'))][name.substr(name.rfind('/') + 1)];
    const double nanoseconds = run.GetAdjustedCPUTime() / run.counters.at("calls");
    if (best.nanoseconds == 0 || nanoseconds < best.nanoseconds) best.nanoseconds = nanoseconds;
    if (run.counters.contains("fit")) best.fit = run.counters.at("fit");
  }
}

void RatioReporter::print_row(const std::string &name, const Row &row) const {
  fmt::print("{:<22}", name);
  const Row::const_iterator reference = row.find(subjects_.back());
  for (const std::string &subject : subjects_) {
    const Best best = row.contains(subject) ? row.at(subject) : Best{};
    const bool measured = best.nanoseconds != 0;
    fmt::print(" |{:>9} {:>7} {:>6}", measured ? fmt::format("{:.1f}", best.nanoseconds) : "",
               measured && reference != row.end()
                   ? fmt::format("{:.2f}", best.nanoseconds / reference->second.nanoseconds)
                   : "",
               best.fit != 0 ? fmt::format("{:.3f}", best.fit) : "");
  }
  fmt::print("\n");
}

void RatioReporter::Finalize() {
  fmt::print("{:<22}", "");
  for (const std::string &subject : subjects_) fmt::print(" | {:<23}", subject);
  fmt::print("\n{:<22}", "case");
  for (std::size_t column = 0; column < subjects_.size(); ++column)
    fmt::print(" |{:>9} {:>7} {:>6}", "ns a call", "ratio", "fit");
  fmt::print("\n");
  std::vector<const Row *> traces;
  for (const auto &[name, row] : rows_) {
    print_row(name, row);
    if (name.starts_with("trace/")) traces.push_back(&row);
  }
  if (traces.empty()) return;
  Row mean;
  const double weight = 1.0 / static_cast<double>(traces.size());
  for (const std::string &subject : subjects_) {
    Best &all = mean[subject] = {1, 1};
    for (const Row *row : traces) {
      const Best best = row->contains(subject) ? row->at(subject) : Best{};
      all = {all.nanoseconds * std::pow(best.nanoseconds, weight), all.fit * std::pow(best.fit, weight)};
    }
  }
  print_row("traces, geometric mean", mean);
}

}  // namespace tagheap::bench
