// The Google Benchmark cases:  tagheap-bench [SUBJECT...] [--benchmark_OPTION...]
#include <benchmark/benchmark.h>
#include <fmt/format.h>
#include <malloc.h>

#include <algorithm>
#include <map>

#include "bench/cases/ratio_reporter.hpp"
#include "bench/measure/fit.hpp"
#include "bench/measure/replayer.hpp"
#include "fuzz/model/runner.hpp"
#include "tools/common/tool.hpp"

namespace tagheap::bench {
namespace {

// Cases that need the same size share one.
const Region &shared_region(const fuzz::Subject &subject, std::uint64_t held_bytes) {
  static std::map<std::uint64_t, Region> regions;
  const std::uint64_t size = Region::size_for(subject, held_bytes);
  return regions.try_emplace(size, size).first->second;
}

template <class Body>
void add_case(const std::string &name, const NamedSubject &subject, Body body) {
  benchmark::RegisterBenchmark((name + '/' + subject.name).c_str(), body);
}

void add_replay(const std::string &group, const Workload &workload, const NamedSubject &subject) {
  add_case(group + '/' + workload.name, subject,
           [&, fit = std::optional<double>()](benchmark::State &state) mutable {
             if (!fit && subject.uses_region())
               fit = workload.fit(smallest_region(subject, workload).value_or(0));
             const Region &region = shared_region(subject, workload.held_bytes(subject));
             for ([[maybe_unused]] const auto round : state) {
               state.PauseTiming();
               const Heap heap(subject, region, region.size());
               Replayer replayer(heap, workload.slots());
               state.ResumeTiming();
               if (heap.handle == nullptr || !replayer.play(workload))
                 return state.SkipWithError("out of memory");
             }
             state.counters["calls"] = static_cast<double>(workload.count());
             if (fit) state.counters["fit"] = *fit;
           });
}

// Here a "call" is a block. glibc has no checker; the nearest is mallinfo2, which walks its free lists.
void add_checker(std::uint32_t count, const NamedSubject &subject) {
  if (subject.check == nullptr && subject.name != "glibc") return;
  add_case(fmt::format("checker/{}", count), subject, [&subject, count](benchmark::State &state) {
    const Region &region = shared_region(subject, 0);
    const std::uint64_t size = subject.ignores_region_size() ? region.size() : std::uint64_t{count} * 128;
    const Heap heap(subject, region, size);
    const auto call = [](OpKind kind, std::uint32_t slot) { return Call{8 + slot % 80, slot, kind}; };
    Replayer replayer(heap, count);
    for (std::uint32_t slot = 0; slot < count; ++slot) {
      if (heap.handle == nullptr || !replayer.make(call(OpKind::malloc, slot))) {
        return state.SkipWithError("out of memory");
      }
    }
    for (std::uint32_t slot = 0; slot < count; slot += 2) replayer.make(call(OpKind::free, slot));
    for ([[maybe_unused]] const auto round : state) {
      if (subject.check == nullptr) {
        benchmark::DoNotOptimize(mallinfo2());
      } else if (subject.check(heap.handle, region.base(), size) != nullptr) {
        return state.SkipWithError("the checker refused the heap");
      }
    }
    for (std::uint32_t slot = 1; slot < count; slot += 2) replayer.make(call(OpKind::free, slot));
    state.counters["calls"] = count;
  });
}

// The std::map model following a heap as it fills and empties, with a whole inspection at either end.
void add_model(std::uint32_t count, const NamedSubject &subject) {
  const std::uint64_t size = std::uint64_t{count} * 128;
  if (!subject.name.starts_with("tagheap") || subject.within_limit(size) != size) return;
  add_case(fmt::format("model/{}", count), subject, [&subject, count, size](benchmark::State &state) {
    static fuzz::SharedState &shared = fuzz::SharedState::map();
    for ([[maybe_unused]] const auto round : state) {
      fuzz::Runner runner(subject, {size}, shared, {UINT64_MAX});
      for (std::uint32_t slot = 0; slot < count; ++slot)
        runner.apply({OpKind::malloc, slot, 8 + slot % 80, 0});
      runner.apply({OpKind::drain, 0, 0, 0});
    }
    state.counters["calls"] = count;
  });
}

void print_help() {
  fmt::print(
      "usage: tagheap-bench [SUBJECT...] [--benchmark_OPTION...]\n"
      "A subject is a built-in name, glibc, mimalloc, jemalloc, tcmalloc, or a .so (default: tagheap "
      "glibc).\n"
      "Ratios are to the last subject. Google Benchmark's options:\n");
  benchmark::PrintDefaultHelp();
}

int run_cases(std::vector<std::string> words) {
  words.insert(words.begin() + 1, {"--benchmark_repetitions=15", "--benchmark_min_time=0.01",
                                   "--benchmark_enable_random_interleaving=true"});
  std::vector<char *> pointers = tool::pointers_to(words);
  int count = static_cast<int>(words.size());
  benchmark::Initialize(&count, pointers.data(), print_help);
  std::vector<std::string> names(pointers.begin() + 1, pointers.begin() + count);
  if (names.empty()) names = {"tagheap", "glibc"};

  const std::vector<Workload> synthetic = patterns();
  const std::vector<Workload> traces = bundled_traces();
  std::vector<NamedSubject> subjects(names.size());
  std::transform(names.begin(), names.end(), subjects.begin(), load_named);
  names.clear();
  for (const NamedSubject &subject : subjects) {
    subject.require_limit();
    names.push_back(subject.name);
    for (const Workload &workload : synthetic) add_replay("pattern", workload, subject);
    for (const Workload &workload : traces) add_replay("trace", workload, subject);
    for (const std::uint32_t blocks : {1000U, 10000U, 100000U}) {
      add_checker(blocks, subject);
      add_model(blocks, subject);
    }
  }
  RatioReporter reporter(names);
  fmt::print(stderr, "Measuring; the table comes at the end.\n");
  if (benchmark::RunSpecifiedBenchmarks(&reporter) == 0) return tool::kCouldNotRun;
  for (const NamedSubject &subject : subjects) {
    for (const std::string &note : subject.notes()) fmt::print("note: {} {}\n", subject.name, note);
  }
  return tool::kAllWell;
}

}  // namespace
}  // namespace tagheap::bench

int main(int argc, char **argv) try {
  tagheap::bench::make_room_for_subjects(argv);
  return tagheap::bench::run_cases({argv, argv + argc});
} catch (const std::exception &error) {
  std::fprintf(stderr, "tagheap-bench: %s\n", error.what());
  return tagheap::tool::kCouldNotRun;
}
