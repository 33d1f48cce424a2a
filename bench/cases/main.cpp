// The Google Benchmark cases:  tagheap-bench [SUBJECT...] [--benchmark_OPTION...]
#include <benchmark/benchmark.h>
#include <fmt/format.h>
#include <malloc.h>

#include <algorithm>
#include <memory>

#include "bench/cases/ratio_reporter.hpp"
#include "bench/measure/fit.hpp"
#include "bench/measure/patterns.hpp"
#include "fuzz/model/runner.hpp"
#include "tools/common/tool.hpp"

namespace tagheap::bench {
namespace {

const Region &shared_region() {
  static const Region region(256 * kMiB);
  return region;
}

template <class Body>
void add_case(const std::string &name, const Contender &contender, Body body) {
  benchmark::RegisterBenchmark((name + '/' + contender.name).c_str(), body);
}

void add_replay(const std::string &group, const Workload &workload, const Contender &contender) {
  const std::shared_ptr<std::optional<std::uint64_t>> needed =
      std::make_shared<std::optional<std::uint64_t>>();
  add_case(group + '/' + workload.name, contender, [&, needed](benchmark::State &state) {
    if (!*needed && contender.uses_region())
      *needed = smallest_region(contender.subject, workload).value_or(0);
    for ([[maybe_unused]] const auto round : state) {
      state.PauseTiming();
      const Heap heap(contender.subject, shared_region(), shared_region().size());
      Player player(heap, workload.slots());
      state.ResumeTiming();
      if (heap.handle == nullptr || !player.play(workload)) return state.SkipWithError("out of memory");
    }
    state.counters["calls"] = static_cast<double>(workload.count());
    if (*needed)
      state.counters["fit"] = static_cast<double>(**needed) / static_cast<double>(workload.peak_live_bytes());
  });
}

// Here a "call" is a block. glibc has no checker; the nearest is mallinfo2, which walks its free lists.
void add_checker(std::uint32_t count, const Contender &contender) {
  const fuzz::Subject &subject = contender.subject;
  if (subject.check == nullptr && contender.name != "glibc") return;
  add_case(fmt::format("checker/{}", count), contender, [&subject, count](benchmark::State &state) {
    const std::uint64_t size = std::uint64_t{count} * 128;
    const Heap heap(subject, shared_region(), size);
    Player player(heap, count);
    for (std::uint32_t slot = 0; slot < count; ++slot) {
      if (heap.handle == nullptr || !player.make({8 + slot % 80, slot, OpKind::malloc, 0})) {
        return state.SkipWithError("out of memory");
      }
    }
    for (std::uint32_t slot = 0; slot < count; slot += 2) player.make({0, slot, OpKind::free, 0});
    for ([[maybe_unused]] const auto round : state) {
      if (subject.check == nullptr) {
        benchmark::DoNotOptimize(mallinfo2());
      } else if (subject.check(heap.handle, shared_region().base(), size) != nullptr) {
        return state.SkipWithError("the checker refused the heap");
      }
    }
    for (std::uint32_t slot = 1; slot < count; slot += 2) player.make({0, slot, OpKind::free, 0});
    state.counters["calls"] = count;
  });
}

// The std::map model following a heap as it fills and empties, with a whole inspection at either end.
void add_model(std::uint32_t count, const Contender &contender) {
  const std::uint64_t size = std::uint64_t{count} * 128;
  if (!contender.name.starts_with("tagheap") || contender.subject.within_limit(size) != size) return;
  add_case(fmt::format("model/{}", count), contender, [&contender, count, size](benchmark::State &state) {
    static fuzz::SharedState &shared = fuzz::SharedState::map();
    for ([[maybe_unused]] const auto round : state) {
      fuzz::Runner runner(contender.subject, {size}, shared, {UINT64_MAX});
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

  const std::vector<Workload> made_up = patterns();
  const std::vector<Workload> traces = bundled_traces();
  std::vector<Contender> contenders(names.size());
  std::transform(names.begin(), names.end(), contenders.begin(), find_contender);
  names.clear();
  for (const Contender &contender : contenders) {
    names.push_back(contender.name);
    for (const Workload &workload : made_up) add_replay("pattern", workload, contender);
    for (const Workload &workload : traces) add_replay("trace", workload, contender);
    for (const std::uint32_t blocks : {1000U, 10000U, 100000U}) {
      add_checker(blocks, contender);
      add_model(blocks, contender);
    }
  }
  RatioReporter reporter(names);
  fmt::print(stderr, "Measuring; the table comes at the end.\n");
  return benchmark::RunSpecifiedBenchmarks(&reporter) != 0 ? tool::kAllWell : tool::kCouldNotRun;
}

}  // namespace
}  // namespace tagheap::bench

int main(int argc, char **argv) try {
  tagheap::bench::make_room_for_contenders(argv);
  return tagheap::bench::run_cases({argv, argv + argc});
} catch (const std::exception &error) {
  std::fprintf(stderr, "tagheap-bench: %s\n", error.what());
  return tagheap::tool::kCouldNotRun;
}
