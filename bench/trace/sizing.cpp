// How large must the heap be?
#include <fmt/format.h>

#include "bench/measure/fit.hpp"
#include "bench/trace/commands.hpp"
#include "bench/trace/isolation.hpp"
#include "tools/common/tool.hpp"

namespace tagheap::bench {

Answer fit(const std::string &file, const std::string &name) {
  constexpr const char *kCaution =
      "This holds for this trace only. Other input or another order of calls can need more, and so, rarely, "
      "can a slightly larger region. Leave a margin.";
  const NamedSubject subject = load_named(name);
  if (!subject.uses_region())
    throw std::runtime_error(name + " gets its own memory, so it has no region to size");
  const Workload workload = load_trace(file);
  const std::uint64_t peak = workload.peak_live_bytes();
  constexpr double kMostSeconds = 600;  // seconds for one replay
  const Isolated found =
      isolated(kMostSeconds, [&]() -> tool::Json { return smallest_region(subject, workload).value_or(0); });
  const std::uint64_t region = found.failure.empty() ? found.result.get<std::uint64_t>() : 0;
  Answer answer{"",
                {{"file", file},
                 {"subject", subject.name},
                 {"peak_live_bytes", peak},
                 {"region_bytes", nullptr},
                 {"fit", nullptr},
                 {"caution", kCaution},
                 {"warnings", workload.warnings}},
                region == 0};
  if (!found.failure.empty()) {
    answer.json["failure"] = found.failure;
    answer.text = fmt::format("{} {} on this trace; audit it.\n", subject.name, found.failure);
    return answer;
  }
  if (region == 0) {
    answer.text = fmt::format("No region that {} takes replays this trace, whose peak is {} live bytes.\n",
                              subject.name, tool::grouped(peak));
    if (subject.limit() != 0)
      answer.text += fmt::format("Its regions are under {} bytes.\n", tool::grouped(subject.limit()));
    return answer;
  }
  answer.json["region_bytes"] = region;
  answer.json["fit"] = workload.fit(region);
  answer.text = fmt::format(
      "{} replays it in a 16-byte aligned region of {} bytes, control data included.\nThat is {:.3f} times "
      "the peak of {} live bytes.\n{}\n",
      subject.name, tool::grouped(region), workload.fit(region), tool::grouped(peak), kCaution);
  return answer;
}

}  // namespace tagheap::bench
