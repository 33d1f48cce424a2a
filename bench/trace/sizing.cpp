// How large must the heap be?
#include <fmt/format.h>

#include <algorithm>
#include <optional>

#include "bench/trace/commands.hpp"
#include "tools/common/tool.hpp"

namespace tagheap::bench {

Answer fit(const std::string &file, const fuzz::Words &words, const fuzz::Sources &sources) {
  constexpr const char *kCaution =
      "This holds for this trace only. Other input or another order of calls can need more, and so, rarely, "
      "can a slightly larger region. Leave a margin.";
  constexpr double kMostSeconds = 300;
  const std::vector<Workload> workloads{load_trace(file)};
  const Workload &workload = workloads[0];
  std::optional<tool::ScratchFolder> scratch;  // a library needs no temporary folder
  if (std::ranges::any_of(words, fuzz::is_source)) scratch.emplace();
  const Build subject = only_build(words, sources, scratch ? scratch->path() : "", "-s");
  SubjectProcesses processes;
  SubjectProcess &process = processes.emplace_back(subject, workloads, kMostSeconds);
  const tool::Json description = process.run(SubjectProcess::Job::describe);
  if (!description.value("uses_region", true))
    throw std::runtime_error(words[0] + " gets its own memory, so it has no region to size");
  if (description.value("ignores_region_size", false))
    throw std::runtime_error(words[0] + " is not told its region's size, so it has no fit");
  const std::uint64_t peak = workload.peak_live_bytes();
  const tool::Json found = process.run(SubjectProcess::Job::fit);
  const std::uint64_t region =
      found.value("fit", tool::Json()).is_null() ? 0 : found["region_bytes"].get<std::uint64_t>();
  Answer answer{"",
                {{"file", file},
                 {"subject", subject.name},
                 {"peak_live_bytes", peak},
                 {"region_bytes", nullptr},
                 {"fit", nullptr},
                 {"caution", kCaution},
                 {"warnings", workload.warnings}},
                region == 0 ? tool::kFinding : tool::kAllWell};
  if (const fuzz::Words notes = notes_on(processes, sources); !notes.empty()) answer.json["notes"] = notes;
  if (found.contains("failure")) {
    answer.json["failure"] = found["failure"];
    answer.text =
        fmt::format("{} {} on this trace; audit it.\n", subject.name, found["failure"].get<std::string>());
    return answer;
  }
  if (region == 0) {
    answer.text = fmt::format("No region that {} takes replays this trace, whose peak is {} live bytes.\n",
                              subject.name, tool::grouped(peak));
    if (const std::uint64_t limit = description.value("limit", std::uint64_t{0}); limit != 0)
      answer.text += fmt::format("Its regions are under {} bytes.\n", tool::grouped(limit));
    answer.text += notes_text(answer.json);
    return answer;
  }
  answer.json["region_bytes"] = region;
  answer.json["fit"] = workload.fit(region);
  answer.text = fmt::format(
      "{} replays it in a 16-byte aligned region of {} bytes, control data included.\nThat is {:.3f} times "
      "the peak of {} live bytes.\n{}\n",
      subject.name, tool::grouped(region), workload.fit(region), tool::grouped(peak), kCaution);
  answer.text += notes_text(answer.json);
  return answer;
}

}  // namespace tagheap::bench
