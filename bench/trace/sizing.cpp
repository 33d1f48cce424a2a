// How large must the heap be?
#include <fmt/format.h>

#include "bench/measure/fit.hpp"
#include "bench/trace/commands.hpp"
#include "bench/trace/isolation.hpp"
#include "tools/common/tool.hpp"

namespace tagheap::bench {

Answer fit(const std::string &file, const std::string &subject) {
  constexpr const char *kCaution =
      "This holds for this trace only. Other input or another order of calls can need more, and so, rarely, "
      "can a "
      "slightly larger region. Leave a margin.";
  const Contender contender = find_contender(subject);
  if (!contender.uses_region())
    throw std::runtime_error(subject + " gets its own memory, so it has no region to size");
  const Workload workload = load_trace(file);
  const std::uint64_t peak = workload.peak_live_bytes();
  constexpr double kPatience = 600;  // seconds for one replay
  const Isolated found = isolated(
      kPatience, [&]() -> tool::Json { return smallest_region(contender.subject, workload).value_or(0); });
  const std::optional<std::uint64_t> region = found.failure.empty() && found.result != 0
                                                  ? std::optional(found.result.get<std::uint64_t>())
                                                  : std::nullopt;
  Answer answer{"",
                {{"file", file},
                 {"subject", contender.name},
                 {"peak_live_bytes", peak},
                 {"region_bytes", nullptr},
                 {"fit", nullptr},
                 {"caution", kCaution},
                 {"warnings", workload.warnings}},
                !region};
  if (!found.failure.empty()) {
    answer.json["failure"] = found.failure;
    answer.text = fmt::format("{} {} on this trace; audit it.\n", contender.name, found.failure);
    return answer;
  }
  if (!region) {
    answer.text = fmt::format("No region that {} takes replays this trace, whose peak is {} live bytes.\n",
                              contender.name, tool::grouped(peak));
    if (contender.subject.limit() != 0)
      answer.text +=
          fmt::format("Its regions are under {} bytes.\n", tool::grouped(contender.subject.limit()));
    return answer;
  }
  const double ratio = static_cast<double>(*region) / static_cast<double>(peak);
  answer.json["region_bytes"] = *region;
  answer.json["fit"] = ratio;
  answer.text = fmt::format(
      "{} replays it in a 16-byte aligned region of {} bytes, control data included.\nThat is {:.3f} times "
      "the peak of {} live bytes.\n{}\n",
      contender.name, tool::grouped(*region), ratio, tool::grouped(peak), kCaution);
  return answer;
}

}  // namespace tagheap::bench
